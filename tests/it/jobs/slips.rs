//! Warnings about jobs that do not mean what their author meant, and silence about sound ones.

use episweep::job::Job;

use super::{assert_refused, assert_values, with_data};
use crate::support::{Folder, parse, project_file};

const SIR: &str = "model = 'sir'\n[parameters]\nR0 = 1.5\ngamma = 52\ni = 1e-5\nepsilon = 0.5\n";
const SEIR: &str = "model = 'seir'\n[parameters]\nbeta = 120\ngamma = 73\ndelta = 100\ni = 1e-5\n";
const VECTOR: &str = "model = 'vector'\n[parameters]\nbeta = 50\nbeta_v = 50\ngamma = 52\nmu = 26\n\
                      m = 1\ni = 1e-5\nepsilon = 0.8\n[forcing.beta]\nshape = 'cos'\n";
const OWN: &str = r#"
[model]
initial = { S = "N - i", I = "i", R = 0, closed = 0 }
infected = ["I"]
seeds = ["i"]
final_size = "R / N"
seasonal = "beta"
flows = [
  { from = "S", to = "I", rate = "beta * (1 - closed / 2) * S * I / N", infection = true },
  { from = "I", to = "R", rate = "gamma * I" },
]
[parameters]
N = 1
i = "1e-5 * N"
beta = 100
gamma = 52
epsilon = 0.3
"#;
const LOCKDOWN: &str = "[[events]]\nat = 'start'\nset = { closed = 1 }";
const TRIGGER: &str = "[[events]]\nwhen = 'I >= on'\nset = { closed = 1 }";
const DAYS: &str = "time_unit=day gamma=0.2";

fn own(from: &str, to: &str) -> String {
    assert!(OWN.contains(from));
    OWN.replace(from, to)
}

/// The job, its settings, the subject of its one warning, and some words of that.
fn slips() -> Vec<(String, String, &'static str, &'static str)> {
    let [sir, seir, vector, plain] = [SIR, SEIR, VECTOR, OWN].map(str::to_owned);
    let terms = |closed| format!("{SIR}[forcing.beta]\nclosed = {closed}");
    let (daily, own_daily) = (|more| format!("{DAYS} {more}"), format!("{DAYS} beta=0.4"));
    let [lockdown, trigger] = [LOCKDOWN, TRIGGER].map(|event| format!("{OWN}{event}"));
    let cases = [
        (&own("gamma * I", "(gamma + epsilon) * I"), "", "epsilon", "also the amplitude"),
        (&seir, "epsilon=0.2 delta=100*epsilon", "epsilon", "`delta` uses `epsilon`"),
        (&seir, "beta=60+40*e^0.5", "e", "exp(x)"),
        (
            &own("gamma * I", "gamma * e^(-t) * I + 9 * I"),
            "e=0.001 outputs=final_size",
            "e",
            "Euler",
        ),
        (&sir, "r=0.1 R0=1+5*r", "r", "starting value of `R`"),
        (&sir, "period=5 gamma=1/period", "period", "a stay in `I`"),
        (&sir, "period=7 gamma=365/period", "period", "a stay in `I`"),
        (&lockdown, "period=30days start=2*period", "period", "date of a change"),
        (&own("gamma * I", "if(t < t0, gamma, 60) * I"), "t0=0.2", "t0", "epidemic starts"),
        (&sir, "generation=5 gamma=365/generation outputs=generation_size", "generation", "counts"),
        (&sir, "gamma=0.2", "gamma", "lasts 5 years"),
        (&sir, "gamma=0.1,0.5,1", "gamma", "time_unit"),
        (&seir, "delta=0.25", "delta", "lasts 4 years"),
        (&seir, "beta=0.4", "beta", "0.3 / day"),
        (&sir, "period=365", "gamma", "hours"),
        (&plain, DAYS, "beta", "about 500 others"),
        (&own(" * I / N", " * I"), "N=1e6", "beta", "divide transmission"),
        (&sir, "forcing.beta.phase=180", "forcing.beta.phase", "fraction of the period"),
        (&sir, &daily("forcing.beta.phase=lag lag=0,30,60"), "forcing.beta.phase", "is 60"),
        (&sir, "t0=100", "t0", "counts years"),
        (&sir, &daily("t0={from=0,to=1,points=5}"), "t0", "multiply it by `period`"),
        (&sir, &daily("period=1"), "period", "repeat every day"),
        (&own("(1 - closed / 2)", "(1 + cos(2 * pi * t) / 2)"), &own_daily, "t", "t / period"),
        (
            &own("(1 - closed / 2)", "(1 + cos(2 * pi * t / 365) / 2)"),
            "outputs=final_size",
            "t",
            "365 years",
        ),
        (&lockdown, "start=60", "start", "long after"),
        (
            &format!("{OWN}[measures]\nlate = {{ value = 'R', at = 365 }}"),
            "",
            "measures",
            "365 years",
        ),
        (&terms("[[28,36],[51,1]]"), "", "forcing.beta.closed", "weeks"),
        (&terms("[[7,9]]"), "", "forcing.beta.closed", "months"),
        (&plain, "N=1e6 outputs=waves", "wave_threshold", "number of people"),
        (&sir, "wave_threshold=100 outputs=waves", "wave_threshold", "divide"),
        (&plain, "N=1e6 i=1e-5", "i", "of a person"),
        (&trigger, "N=1e6 on=0.01 outputs=final_size", "on", "multiply"),
        (&trigger, "on=500 outputs=final_size", "on", "divide"),
        (&vector, "beta_v=beta", "beta_v", "[define]"),
        (&vector, "half=beta/2 beta_v=2*half", "beta_v", "between the two"),
    ];
    cases.map(|(job, changes, subject, words)| (job.clone(), changes.into(), subject, words)).into()
}

#[test]
fn each_slip_gets_one_warning_that_can_be_silenced() {
    let faults = slips().into_iter().filter_map(|(text, changes, subject, words)| {
        let job = parse(&text, &changes).unwrap_or_else(|error| panic!("{changes}: {error}"));
        let ending = format!("intended = [\"{subject}\"]");
        let is_right =
            matches!(job.warnings(), [only] if only.contains(words) && only.ends_with(&ending));
        let meant = parse(&text, &format!("{changes} intended={subject}")).unwrap();
        assert_eq!(format!("{meant:?}"), format!("{job:?}"), "the identity changed");
        (!is_right || !meant.warnings().is_empty())
            .then(|| format!("{words}: {:?}", job.warnings()))
    });
    let faults: Vec<String> = faults.collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn their_sound_neighbours_get_none() {
    let trigger = format!("{OWN}{TRIGGER}");
    let chronic = own("flows = [", "flows = [{ from = 'R', rate = 'R / 10' },")
        .replace(r#"infected = ["I"]"#, r#"infected = ["I", "R"]"#)
        .replace(r#"final_size = "R / N""#, "");
    for (text, changes) in [
        (SIR, "gamma=0.2/year"),
        (SIR, "gamma=0.2 time_unit=year"),
        (SIR, "gamma=0.2 epsilon=0"),
        (SIR, "gamma=0.2 period=365 t0=100"),
        (SIR, "gamma=52/period period=365"),
        (SIR, "t0=2020.5"),
        (SIR, "t0={from=0,to=2,points=9} forcing.beta.phase=0.75"),
        (SIR, "r=0.3 R0=1.2/(1-r)"),
        (SIR, "generation=5.5 gamma=365/generation"),
        (SEIR, "epsilon=0.4 beta=150/(1+epsilon) e=2*i"),
        (VECTOR, "beta_v=beta epsilon=0"),
        (VECTOR, "beta_v=beta forcing.beta_v.shape=cos"),
        (
            &own("flows = [", "flows = [{ from = 'S', rate = 'S / 70' },"),
            "gamma=0.5 beta=2 outputs=final_size",
        ),
        (&chronic, ""),
        (OWN, "N=1e6 outputs=waves wave_threshold=1e-4*N"),
        (OWN, "N=1e6 outputs=waves model.prevalence=I/N"),
        (&trigger, "N=1e6 on=0.01*N outputs=final_size"),
        (&own("gamma * I", "(gamma + epsilon) * I"), "forcing.beta.amplitude=0.3"),
        (&own("gamma * I", "gamma * (2 - exp(t0 - t)) * I"), "t0=0.2"),
    ] {
        let job = parse(text, changes).unwrap_or_else(|error| panic!("{changes}: {error}"));
        assert_eq!(job.warnings(), [""; 0], "{changes}");
    }
}

#[test]
fn no_example_or_reference_case_has_a_slip() {
    let mut folders = ["jobs", "tests/reference"].map(|name| project_file(name).into()).to_vec();
    let mut slips = Vec::new();
    while let Some::<std::path::PathBuf>(folder) = folders.pop() {
        for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
            if path.is_dir() {
                folders.push(path);
            } else if path.extension().is_some_and(|extension| extension == "toml") {
                let job = Job::load(&path, &[]).unwrap_or_else(|error| panic!("{error}"));
                let own = job.warnings().iter().filter(|warning| warning.contains("intended"));
                slips.extend(own.map(|warning| format!("{}: {warning}", path.display())));
            }
        }
    }
    assert!(slips.is_empty(), "{}", slips.join("\n"));
}

#[test]
fn a_refusal_that_stems_from_a_slip_names_it() {
    assert_refused(parse(SEIR, "epsilon=52 delta=epsilon"), &["also the amplitude", "rename"]);
    assert_refused(parse(SEIR, "e=2.718 beta=60*e^0.5"), &["starting value of `E`", "exp(x)"]);
    assert_refused(parse(SEIR, "epsilon=e^-1"), &["exp(x)"]);
    assert_refused(parse(OWN, "beta=60*e^0.5"), &["exp(x)"]);
    assert_refused(parse(SIR, "T=20 gamma=2*T forcing.T.shape=cos"), &["[define]"]);
}

#[test]
fn a_unit_is_not_taken_for_a_parameter_of_its_name() {
    let text = format!("{SIR}[measures]\nill = {{ value = 'I', at = 'day' }}");
    assert_refused(parse(&text, "day=1,2"), &["`day` is a unit"]);
    let in_file = with_data(&format!("points = 'data.csv'\n{text}"), "day,t0\n9,0\n", &[]).unwrap();
    assert!(in_file.warnings()[0].contains("`day` is a unit"));
}

#[test]
fn imports_need_no_seed() {
    let job = parse(&own("S * I / N", "S * (I + 1e-6) / N"), "i=0 outputs=final_size").unwrap();
    assert_values(&job, &[("final_size", 1.0)]);
}

#[test]
fn check_run_and_eval_all_warn() {
    let folder = Folder::with_job(&SIR.replace("52", "0.2"));
    for command in ["check", "run", "eval"] {
        folder.run(&[command, "job.toml"]).exits(0).says("warning: plain rates are per year");
    }
}

#[test]
fn the_remedy_for_a_lost_season_restores_it() {
    let text = VECTOR.replace("beta_v = 50\n", "") + "[define]\nbeta_v = 'beta'";
    let job = parse(&text, "").unwrap();
    assert_eq!(job.warnings(), [""; 0]);
    assert!((job.evaluate().unwrap().numbers("R0").unwrap()[0] - 1.952_789_6).abs() < 1e-7);
}
