//! Holds the kernels to each other, on every SIMD path, and pins the work that they do.

use episweep::job::Job;
use episweep::probes::{Kernels, follow, solve_list, solve_range};

use super::{assert_close, statuses};
use crate::support::{Folder, Ran, parse, project_file, settings};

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

/// Its steps are implicit, through roots and corners, and down to below the range of a double.
const STIFF: &str = r#"
    model = "seir"
    tolerance = 1e-10
    sample = { method = "random", points = 40, seed = 1 }
    define.beta = "b * max(cos(2 * pi * t), 0)^0.7"
    measures.depth = { value = "log(I)", at = 2.5 }
    [parameters]
    b = { from = 100, to = 900 }
    gamma = { from = 100, to = 600 }
    delta = { from = 1e5, to = 1e7, scale = "log" }
    i = 1e-4
"#;

/// Its R0 is a continued fraction, which runs on lanes of its own.
const SEIR_R0: &str = r#"
    model = "seir"
    outputs = ["R0"]
    sample = { method = "random", points = 100, seed = 1 }
    [parameters]
    beta = 100
    delta = { from = 10, to = 200 }
    gamma = { from = 10, to = 100 }
    epsilon = { from = 0, to = 1 }
"#;

fn steps_per_point(job: &Job) -> f64 {
    let (table, steps) = follow(job, Kernels::All);
    assert!(statuses(&table).iter().all(|&status| status == "ok"));
    steps
}

#[test]
fn the_sir_kernel_agrees_with_the_general_ones() {
    let solve = |tolerance, kernels| {
        let job = parse(SIR, &format!("outputs=final_size tolerance={tolerance:e}")).unwrap();
        let (table, steps) = follow(&job, kernels);
        (table.numbers("final_size").unwrap().to_vec(), steps)
    };
    let [special, general] = [Kernels::All, Kernels::WithoutSir].map(|x| solve(1e-11, x).0);
    assert_close(&special, &general, 1e-11);
    let loose = [Kernels::All, Kernels::WithoutSir, Kernels::General].map(|x| solve(1e-8, x));
    for ((sizes, _), tight) in loose.iter().zip([&general, &special, &special]) {
        assert_close(sizes, tight, 1e-8);
    }
    assert!(loose[0].1 < loose[1].1 && loose[1].1 < loose[2].1, "a kernel was not used");
}

#[test]
fn every_simd_path_gives_the_same_answers() {
    // Only the portable path lacks a fused multiply-add.
    for (job, column, unfused_gap) in
        [(SIR, "final_size", 1e-8), (CHIKUNGUNYA, "final_size", 1e-8), (SEIR_R0, "R0", 0.0)]
    {
        // A path that the machine lacks gives way to its best.
        let [best, avx2, portable] = ["", "avx2", "portable"].map(|path| {
            let folder = Folder::with_job(job);
            let mut command = folder.command(&["run", "job.toml"]);
            Ran::from(command.env("EPISWEEP_SIMD", path).output().unwrap()).exits(0);
            folder.table("output/job.parquet")
        });
        assert_eq!(avx2.batch.columns(), best.batch.columns());
        assert_close(&portable.numbers(column), &best.numbers(column), unfused_gap);
    }
}

#[test]
fn a_point_does_not_depend_on_its_lane_or_its_neighbours() {
    let mut random = fastrand::Rng::with_seed(1);
    for job in [SIR, CHIKUNGUNYA, STIFF, SEIR_R0].map(|text| parse(text, "").unwrap()) {
        let together = solve_range(&job, 0..job.total_points());
        for count in [1, 1, 1, 2, 7, 9, 33, 200] {
            let picked = Vec::from_iter((0..count).map(|_| random.u64(..job.total_points())));
            let expected = Vec::from_iter(picked.iter().map(|&row| &together[row as usize]));
            assert_eq!(format!("{:?}", solve_list(&job, &picked)), format!("{expected:?}"));
        }
    }
}

#[test]
fn a_row_without_its_solved_parameter_is_left_null() {
    let job = parse("model = 'sir'", "outputs=final_size R0=2 gamma=52 i=1e-3").unwrap();
    assert!(follow(&job, Kernels::All).0.numbers("final_size").unwrap()[0].is_nan());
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
        steps_per_point(&parse(&text, "").unwrap())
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
    for (name, changes, most) in [
        ("seir-columns", &peaks[..], 150.0),
        ("ages-16", &ages, 50.0),
        ("dengue-map", &["mean_temperature.step=13", "swing.step=8"], 520.0),
    ] {
        let path = project_file(&format!("benches/workloads/{name}.toml"));
        let steps = steps_per_point(&Job::load(path, &settings(changes)).unwrap());
        assert!(steps <= most, "{name} takes {steps} steps a point");
    }
}
