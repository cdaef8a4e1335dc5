//! What is the same job, and what is another.

use episweep::probes::{differences, resolved, restored};

use super::*;

const JOB: &str = "model = 'sir'\n[parameters]\ngamma = 52\ni = 1e-4\n\
                   t0 = { from = 0, to = 1, points = 3 }\nR0 = [1, 2]\n";

/// A failure here means that existing stores would no longer resume.
#[test]
fn the_form_is_stable() {
    let expected = r#"{"model":"sir","outputs":["final_size"],"tolerance":1e-8,"R0_method":"auto","axes":["t0","R0"],"parameters":{"R0":[1.0,2.0],"epsilon":0.0,"gamma":52.0,"i":0.0001,"period":1.0,"r":0.0,"t0":{"from":0.0,"to":1.0,"scale":"linear","points":3,"endpoint":true}},"forcing":{"beta":{"shape":"cos","amplitude":0.0,"phase":0.0}}}"#;
    assert_eq!(resolved(&job(JOB, &[])), expected);
}

#[test]
fn spelling_does_not_count() {
    let respelt = "# A comment\nmodel = \"sir\"\ntolerance = 1e-8\n[parameters]\nr = -0.0\ni = 0.0001\n\
                   t0 = { to = 1.0, from = 0, points = 3, endpoint = true }\nR0 = [1.0, '2']\n\
                   gamma = '2 * 26'\n[forcing.beta]\nphase = 0";
    assert_eq!(resolved(&job(respelt, &[])), resolved(&job(JOB, &[])));
}

#[test]
fn every_change_of_substance_is_described() {
    let before = job(JOB, &[]);
    for (change, described) in [
        ("gamma=50", "gamma: 52 -> 50"),
        ("R0=1,3", "R0: [1, 2] -> [1, 3]"),
        ("t0.points=4", "t0.points: 3 -> 4"),
        ("r=0,0.1", "r: 0 -> [0, 0.1]"),
        ("tolerance=1e-6", "tolerance: 1e-8 -> 1e-6"),
        ("forcing.beta.shape=sin", "forcing.beta.shape: cos -> sin"),
        ("outputs=final_size,beta", "outputs: [final_size] -> [final_size, beta]"),
        ("reduce=t0", "reduce: not set -> [t0]"),
    ] {
        assert_eq!(differences(&before, &job(JOB, &[change])), [described]);
    }
    let reordered = job(JOB, &["t0=", "t0={from=0,to=1,points=3}"]);
    assert_eq!(differences(&before, &reordered), ["axes: [t0, R0] -> [R0, t0]"]);
}

#[test]
fn files_count_by_their_contents_and_are_not_needed_again() {
    let folder = tempfile::tempdir().unwrap();
    let job = |points: &str, table: &str| {
        let text = "model = 'sir'\npoints = 'p.csv'\n[parameters]\nt0 = { from = 0, to = 1, points = 2 }\n\
                    i = [1e-4]\nD = '7 days'\ngamma = '1 / D'\n[forcing.beta]\nfile = 't.csv'";
        for (name, contents) in [("job.toml", text), ("p.csv", points), ("t.csv", table)] {
            std::fs::write(folder.path().join(name), contents).unwrap();
        }
        Job::load(folder.path().join("job.toml"), &[]).unwrap()
    };
    let first = job("R0,city,n,x\n1.5,Lyon,1,\n2,,,0.5\n", "n\n1\n2\n");
    let resaved = job("r0;city;n;x\r\n1,5;Lyon;1;\r\n2,0;;;0,5\r\n", "count\n1.0\n2.0");
    assert_eq!(resolved(&resaved), resolved(&first));
    let edited = job("R0,city,n,x\n1.5,Nice,1,\n2,,,0.5\n", "n\n1\n3\n");
    let described =
        ["forcing.beta.values: [1, 2] -> [1, 3]", "points: the file's contents changed"];
    assert_eq!(differences(&first, &edited), described);

    drop(folder);
    let restore = |changes: &[&str]| restored(&first, 0, &settings(changes)).unwrap();
    assert_eq!(resolved(&restore(&[])), resolved(&first));
    let changed = restore(&["D=0.5,1", "outputs=beta"]).evaluate().unwrap();
    assert!(changed.numbers("gamma").unwrap().contains(&2.0));
    assert!(restored(&first, 1, &[]).is_err());
}
