//! `eval`, `models`, `init`, `schema` and `completions`.

use episweep::job::Job;

use super::job;
use crate::support::{Folder, project_file};

fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}

#[test]
fn eval_prints_one_point_and_writes_nothing() {
    let folder = Folder::new();
    let point = "eval sir R0=2 gamma=52 epsilon=0.5 t0=0.5 i=1e-3 forcing.beta.shape=sin";
    let row = folder.run(&words(&format!("{point} --json"))).exits(0).json();
    assert!((row["final_size"].as_f64().unwrap() - 0.832_055_51).abs() < 2e-8);
    assert_eq!((row["R0"].as_f64(), row["status"].as_str()), (Some(2.0), Some("ok")));
    let table = folder.run(&words(&format!("{point} epsilon=0 outputs=beta,waves"))).exits(0);
    assert_eq!(table.stdout, "beta    104\nwaves   1\nstatus  ok\n");
    assert!(folder.list("").is_empty());
}

#[test]
fn eval_takes_one_point_of_a_job_file() {
    let (folder, flu) = (Folder::new(), project_file("jobs/flu-timing.toml"));
    folder.run(&["eval", &flu]).exits(2).says("t0=... epsilon=...");
    folder.run(&["eval", &flu, "t0=0.5", "epsilon=1"]).exits(0).prints("0.928411");
    let with_points = project_file("tests/reference/sir-reported.toml");
    let arguments =
        [&["eval", &with_points][..], &words("t0=0.4 epsilon=0.8 R0=1.5 gamma=52 i=1e-6")];
    folder.run(&arguments.concat()).exits(0).prints("0.903167");
}

#[test]
fn eval_refuses_bad_arguments() {
    let folder = Folder::new();
    folder.run(&words("eval sier")).exits(2).says("did you mean");
    folder.run(&words("eval sir R0 2")).exits(2).says("not KEY=VALUE");
    folder.run(&words("eval missing.toml")).exits(2).says("cannot read missing.toml");
}

#[test]
fn a_printed_model_is_the_start_of_a_job() {
    let folder = Folder::new();
    folder.run(&["models"]).exits(0).prints("chikungunya");
    let printed = folder.run(&["models", "seir"]).exits(0).prints("E' = beta * S * I - delta * E");
    let printed = printed.prints("beta (or R0)").prints("final_size, R0").stdout;
    let point = words("beta=90 delta=100 gamma=52 i=1e-4 epsilon=0.3");
    assert_eq!(job(&printed, &point).evaluate(), job("model = 'seir'", &point).evaluate());
    for name in ["sir", "seir", "vector", "chikungunya", "ross"] {
        folder.run(&["models", name]).exits(0).prints("scales_R0");
    }
    folder.run(&["models", "sirs"]).exits(2).says("did you mean `sir`?");
}

#[test]
fn init_writes_a_valid_job_and_never_replaces_one() {
    let folder = Folder::new();
    folder.run(&["init"]).exits(0).prints("episweep run job.toml");
    assert!(folder.read("job.toml").starts_with(b"#:schema ./episweep.schema.json\n"));
    assert_eq!(folder.read("episweep.schema.json"), folder.run(&["schema"]).stdout.as_bytes());
    assert!(Job::load(folder.path("job.toml"), &[]).unwrap().warnings().is_empty());

    folder.write("job.toml", "mine");
    folder.write("episweep.schema.json", "mine");
    folder.run(&["init"]).exits(2).says("exists already");
    folder.run(&["init", "second"]).exits(0).prints("second.toml").says("left as it is");
    assert_eq!([folder.read("job.toml"), folder.read("episweep.schema.json")], [b"mine"; 2]);
}

#[test]
fn the_schema_describes_every_key() {
    let schema = Folder::new().run(&["schema"]).exits(0).json();
    let keys = schema["properties"].as_object().unwrap();
    assert!(keys.values().all(|key| key["description"].is_string()));
    for key in "R0_method time_unit define series events strata arrays measures intended".split(' ')
    {
        assert!(keys.contains_key(key), "{key}");
    }
    assert!(
        schema["definitions"]["ForcingSpec"]["properties"]["closed"]["description"].is_string()
    );
}

#[test]
fn completions_name_the_commands() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        Folder::new().run(&["completions", shell]).exits(0).prints("eval");
    }
}

#[test]
fn a_point_of_a_store_can_be_looked_into() {
    let folder = Folder::with_job(
        "reduce = ['t0']\nmodel = 'sir'\nparameters = { R0 = 1.5, gamma = 52, i = 1e-4, epsilon = 0.3, t0 = [0, 0.5] }",
    );
    folder.run(&["run", "job.toml"]).exits(0);
    let from_job = folder.run(&["eval", "job.toml", "t0=0.5", "--json"]).exits(0).json();
    let from_store =
        folder.run(&["eval", "output/job.sqlite", "--set", "t0=0.5", "--json"]).exits(0);
    assert_eq!(from_store.json(), from_job);
    folder
        .run(&["trace", "output/job.sqlite", "t0=0.5", "--rows=2"])
        .exits(0)
        .prints("0.5,0.9999,0.0001,0.0,");
    folder
        .run(&["invert", "output/job.sqlite", "t0=0.5", "--final-size=0.4"])
        .exits(0)
        .prints("R0");
}

#[test]
fn results_never_replace_a_file_that_the_job_reads() {
    let folder =
        Folder::with_job("model = 'sir'\npoints = 'points.csv'\nforcing.beta.file = 'season.csv'");
    let inputs = [
        ("points.csv", "R0,gamma,i,epsilon\n1.5,52,0.001,0.5\n"),
        ("season.csv", "count\n1\n3\n2\n"),
    ];
    inputs.iter().for_each(|(name, text)| folder.write(name, text));
    folder.run(&["run", "job.toml"]).exits(0);
    for (name, text) in inputs {
        for command in ["export", "trace"] {
            folder
                .run(&[command, "job.toml", "--output", &format!("./{name}")])
                .exits(2)
                .says("an input");
        }
        assert_eq!(folder.read(name), text.as_bytes());
    }
}
