//! Holds the kernels to each other, on every SIMD path, and pins the work that they do.

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::*;
use crate::job::Job;
use crate::point::Values;

const SIR: &str = r#"
    model = "sir"
    sample = { method = "random", points = 600, seed = 1 }
    [parameters]
    gamma = { from = 2, to = 500, scale = "log" }
    ratio = { from = 0.5, to = 4, scale = "log" }
    beta = "ratio * gamma"
    epsilon = { from = 0, to = 1 }
    t0 = { from = -1, to = 2 }
    i = { from = 1e-12, to = 0.1, scale = "log" }
    r = { from = 0, to = 0.2 }
"#;

const CHIKUNGUNYA: &str = r#"
    model = "chikungunya"
    outputs = ["final_size", "peak_time", "waves", "trough_prevalence"]
    sample = { method = "random", points = 70, seed = 1 }
    [parameters]
    bite = 90
    delta = 90
    gamma = 52
    delta_v = 52
    mu = 12
    m = { from = 0.15, to = 0.5 }
    epsilon = { from = 0, to = 0.8 }
    t0 = { from = 0, to = 1 }
    e = { from = 1e-8, to = 1e-3, scale = "log" }
    [forcing.m]
    shape = "table"
    values = [1, 2, 5, 9, 3]
    [forcing.bite]
    shape = "fourier"
    cos = [0.3, 0.1]
"#;

fn job(text: &str, settings: &[&str]) -> Job {
    let settings: Vec<_> = settings.iter().map(|setting| setting.parse().unwrap()).collect();
    Job::parse(text, &settings).unwrap()
}

fn epidemic(job: &Job) -> Epidemic {
    Epidemic::new(job.model(), job.question())
}

fn all_points(job: &Job) -> Points {
    job.points(0..job.total_points())
}

/// Each row's outputs, and the steps taken.
fn solve(job: &Job, epidemic: &Epidemic, points: &Points) -> (Vec<Vec<f64>>, u64) {
    let mut results = Results::new(job.question().outputs.len(), points.len());
    let steps = epidemic.solve(points, &mut results, &Interrupt::new()).unwrap();
    assert!(results.statuses.iter().all(|&status| status == Status::Ok));
    let row = |row| results.columns.iter().map(|column| column[row]).collect();
    ((0..points.len()).map(row).collect(), steps)
}

fn bits(rows: &[Vec<f64>]) -> Vec<u64> {
    rows.iter().flatten().map(|value| value.to_bits()).collect()
}

fn widest_size_gap(a: &[Vec<f64>], b: &[Vec<f64>]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a[0] - b[0]).abs()).fold(0.0, f64::max)
}

#[test]
fn the_sir_kernel_agrees_with_the_general_ones() {
    let (loose, tight) = (job(SIR, &[]), job(SIR, &["tolerance=1e-11"]));
    let general = |job: &Job| {
        let mut epidemic = epidemic(job);
        let shortcuts = epidemic.integrations[0].shortcuts.as_mut().unwrap();
        assert!(shortcuts.sir.take().is_some() && shortcuts.depletion.is_some());
        epidemic
    };
    let plain = |job: &Job| {
        let mut epidemic = epidemic(job);
        epidemic.integrations[0].shortcuts = None;
        epidemic
    };
    let sizes = |job, epidemic| solve(job, &epidemic, &all_points(job)).0;
    let (special_tight, general_tight) =
        (sizes(&tight, epidemic(&tight)), sizes(&tight, general(&tight)));
    assert!(widest_size_gap(&special_tight, &general_tight) < 1e-11);
    assert!(widest_size_gap(&sizes(&loose, epidemic(&loose)), &general_tight) < 1e-8);
    assert!(widest_size_gap(&sizes(&loose, general(&loose)), &special_tight) < 1e-8);
    assert!(widest_size_gap(&sizes(&loose, plain(&loose)), &special_tight) < 1e-8);
}

#[test]
fn every_simd_path_gives_the_same_answers() {
    for job in [job(SIR, &[]), job(CHIKUNGUNYA, &[])] {
        let on = |path| solve(&job, &Epidemic { path, ..epidemic(&job) }, &all_points(&job)).0;
        let paths = SimdPath::available();
        let fastest = on(paths[0]);
        for &path in &paths[1..] {
            let rows = on(path);
            assert!(widest_size_gap(&rows, &fastest) < 1e-8, "{}", path.name);
            // Only the portable path lacks a fused multiply-add.
            assert!(path.name == "portable" || bits(&rows) == bits(&fastest), "{}", path.name);
        }
    }
}

#[test]
fn a_point_does_not_depend_on_its_lane_or_its_neighbours() {
    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    for job in [job(SIR, &[]), job(CHIKUNGUNYA, &[])] {
        let epidemic = epidemic(&job);
        let (together, _) = solve(&job, &epidemic, &all_points(&job));
        for count in [1, 1, 1, 7, 33, 200] {
            let picked: Vec<u64> =
                (0..count).map(|_| random.next_u64() % job.total_points()).collect();
            let expected: Vec<_> =
                picked.iter().map(|&row| together[row as usize].clone()).collect();
            assert_eq!(bits(&solve(&job, &epidemic, &job.points(&picked[..])).0), bits(&expected));
        }
    }
}

#[test]
fn a_row_without_its_solved_parameter_is_left_null() {
    let job = job("model = 'sir'\noutputs = ['final_size']", &["R0=2", "gamma=52", "i=1e-3"]);
    let mut points = all_points(&job);
    points.set_column(job.model().scales_r0.unwrap(), Values::Fixed(f64::NAN));
    assert!(solve(&job, &epidemic(&job), &points).0[0][0].is_nan());
}

/// A slowdown shows here without any timing. Lower a figure when a change earns it.
#[test]
fn steps_per_point_do_not_grow() {
    let workload = |model: &str, parameters: &str| {
        let text = format!(
            "model = '{model}'\noutputs = ['final_size']\n[parameters]\ngamma = 52\n{parameters}
             epsilon = {{ from = 0, to = 1, points = 6 }}
             i = [1e-8, 1e-5, 1e-2]
             t0 = [0, 0.25, 0.5, 0.75]"
        );
        let job = job(&text, &[]);
        solve(&job, &epidemic(&job), &all_points(&job)).1 as f64 / job.total_points() as f64
    };
    let vectors = "bite = 91.25\ndelta = 91.25\ndelta_v = 52\nmu = 12\nm = [0.05, 0.2, 0.4]";
    for (model, parameters, most) in [
        ("sir", "beta = { from = 26, to = 208, points = 20 }", 18.5),
        ("sir", "beta = { from = 46.8, to = 57.2, points = 21 }", 77.0),
        ("seir", "delta = 91.25\nbeta = { from = 26, to = 208, points = 10 }", 41.0),
        ("chikungunya", vectors, 60.0),
    ] {
        let steps = workload(model, parameters);
        assert!(steps <= most, "{model} takes {steps} steps a point with {parameters}");
    }
}

#[test]
fn steps_per_point_of_measures_and_stiff_models_do_not_grow() {
    let peaks =
        ["outputs=peak_time,waves", "R0=", "beta=40,60,100,200", "epsilon.points=3", "t0.points=4"];
    let ages = ["q.points=2", "swing.points=2", "t0.points=4"];
    for (name, settings, most) in [
        ("seir-columns", &peaks[..], 150.0),
        ("ages-16", &ages, 50.0),
        ("dengue-map", &["mean_temperature.step=13", "swing.step=8"], 520.0),
    ] {
        let settings: Vec<_> = settings.iter().map(|setting| setting.parse().unwrap()).collect();
        let path = format!("{}/benches/workloads/{name}.toml", env!("CARGO_MANIFEST_DIR"));
        let job = Job::load(path, &settings).unwrap();
        let steps =
            solve(&job, &epidemic(&job), &all_points(&job)).1 as f64 / job.total_points() as f64;
        assert!(steps <= most, "{name} takes {steps} steps a point");
    }
}
