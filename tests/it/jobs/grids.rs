//! What valid jobs mean: axes, expressions, settings, columns and warnings.

use episweep::job::Job;

use super::{SIR, job, utf16};
use crate::support::Folder;

fn column(job: &Job, name: &str) -> Vec<f64> {
    job.evaluate().unwrap().numbers(name).unwrap().to_vec()
}

#[test]
fn axes_keep_file_order_with_the_last_fastest() {
    let job = job(SIR, &["t0={from=0,to=1,points=2,endpoint=false}", "i=1e-6,1e-7,1e-9"]);
    assert_eq!(job.column_names(), ["i", "t0", "final_size", "R0", "status"]);
    assert_eq!(column(&job, "i"), [1e-6, 1e-6, 1e-7, 1e-7, 1e-9, 1e-9]);
    assert_eq!(column(&job, "t0"), [0.0, 0.5, 0.0, 0.5, 0.0, 0.5]);
}

#[test]
fn range_values_are_the_decimals_that_a_person_would_write() {
    let fine = job(SIR, &["gamma={from=1250,to=1350,step=0.005}"]);
    assert_eq!(fine.total_points(), 20_001);
    let tenths = column(&job(SIR, &["epsilon={from=0,to=1,step=0.1}"]), "epsilon");
    assert_eq!((tenths[3], tenths[10]), (0.3, 1.0));
    assert_eq!(column(&job(SIR, &["i={from=1e-8,to=1e-2,points=7,scale=log}"]), "i")[1], 1e-7);
    let over_period = job(SIR, &["period=364", "t0={from=0,to=period,step=91}"]);
    assert_eq!(column(&over_period, "t0"), [0.0, 91.0, 182.0, 273.0, 364.0]);
}

#[test]
fn a_derived_parameter_is_a_column_only_if_it_varies() {
    let job = job(SIR, &["gamma=1 / (D days)", "D=73,365", "t0=half", "half=0.5", "outputs=beta"]);
    assert_eq!(job.column_names(), ["gamma", "D", "beta", "status"]);
    assert_eq!(column(&job, "gamma"), [5.0, 1.0]);
    assert_eq!(column(&job, "beta"), [7.5, 1.5]);
}

#[test]
fn a_name_that_is_axis_and_output_is_one_column() {
    assert_eq!(job(SIR, &["R0=1,2"]).column_names(), ["R0", "final_size", "status"]);
    assert_eq!(column(&job(SIR, &["R0=1,2", "outputs=R0"]), "R0"), [1.0, 2.0]);
    let by_beta = job(SIR, &["R0=", "beta=52,104", "outputs=beta,R0"]);
    assert_eq!(by_beta.column_names(), ["beta", "R0", "status"]);
    assert_eq!(column(&by_beta, "R0"), [1.0, 2.0]);
}

#[test]
fn the_edges_of_the_valid_range_are_valid() {
    let edges = job(SIR, &["R0=0", "epsilon=1,-1"]);
    assert!(column(&edges, "final_size").iter().all(|size| (size - 1e-4).abs() < 1e-8));
    job(SIR, &["epsilon=1", "forcing.beta.values=3,0,0.1,7"]);
    job(SIR, &["i=0", "outputs=R0"]);
    job(SIR, &["period=364 days", "gamma=1 / (7 days)"]);
}

#[test]
fn a_sample_is_crossed_with_the_axes() {
    let sobol = ["sample={method=sobol,points=4}", "R0={from=1,to=3}", "t0=0,0.5"];
    assert_eq!(column(&job(SIR, &sobol), "R0"), [1.0, 1.0, 2.0, 2.0, 2.5, 2.5, 1.5, 1.5]);
    let random = |points: &str| {
        let design = ["sample={method=random,seed=3}", points, "i={from=1e-8,to=1e-2,scale=log}"];
        column(&job(SIR, &design), "i")
    };
    let many = random("sample.points=1000");
    assert_eq!(random("sample.points=10"), many[..10]);
    assert!((450..550).contains(&many.iter().filter(|&&i| i < 1e-5).count()));
}

#[test]
fn what_has_no_effect_is_pointed_out() {
    for (changes, warning) in [
        (&["epsilon=0.3", "forcing.beta.amplitude=0.1"][..], "`epsilon` has no effect"),
        (&["epsilon=0.3", "forcing={}"], "no parameter is seasonal"),
        (&["forcing.beta.values=1,2"], "`epsilon` is 0 by default"),
        (&["cases=2"], "extinction_probability"),
        (&["R0_order=4"], "R0_method"),
    ] {
        assert!(job(SIR, changes).warnings().concat().contains(warning), "{changes:?}");
    }
    assert!(job(SIR, &["epsilon=0", "forcing.beta.shape=sin"]).warnings().is_empty());
}

#[test]
fn negative_vector_births_are_pointed_out() {
    let vector = "model = 'vector'\n[parameters]\nbeta = 50\nbeta_v = 50\nm = 1\ngamma = 52\nmu = 12\ni = 1e-4";
    let warns =
        |changes: &[&str]| job(vector, changes).warnings().concat().contains("negative births");
    // 1/sqrt(1 + (2 pi/12)^2) is 0.88591.
    assert!(!warns(&["epsilon=0,0.885"]));
    assert!(warns(&["epsilon=0,0.887"]));
    assert!(!warns(&["epsilon=0.5", "forcing.m.values=1,3"]));
    assert!(warns(&["epsilon=0.5", "forcing.m.values=1,3", "forcing.m.interpolation=step"]));
}

#[test]
fn files_from_windows_editors_are_read() {
    let text = format!("# Réunion\n{SIR}t0 = [0, 0.5]").replace('\n', "\r\n");
    let windows_1252: Vec<u8> = text.chars().map(|c| c as u8).collect();
    let marked = format!("\u{feff}{text}");
    for bytes in [marked.clone().into_bytes(), utf16(&marked), utf16(&text), windows_1252] {
        let folder = Folder::new();
        folder.write("job.toml", bytes);
        assert_eq!(Job::load(folder.path("job.toml"), &[]).unwrap().total_points(), 2);
    }
}
