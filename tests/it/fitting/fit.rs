//! `episweep fit`: its optima, its intervals and what it says of them.

use std::f64::consts::PI;

use episweep::job::Job;
use serde_json::{Value, json};

use super::run;
use crate::support::{Folder, Ran, project_file, settings};

const RANGES: &str = "beta={from=0.5,to=4} gamma={from=0.1,to=1.5}";

/// Two counts of I = first·exp(r·t), which first = 100 and r = ln(2)/10 meet exactly.
const GROWTH: &str = r#"
time_unit = "day"

[model]
infected = ["I"]
initial = { I = "first" }
flows = [{ to = "I", rate = "(r + 1) * I", infection = true }, { from = "I", rate = "I" }]

[parameters]
first = { from = 1, to = 1000, scale = "log" }
r = { from = -0.5, to = 0.5 }

[observed.cases]
file = "cases.csv"
value = "I"
distribution = "poisson"
"#;
const RATE: f64 = std::f64::consts::LN_2 / 10.0;

fn growth(arguments: &str) -> Ran {
    let folder = Folder::with_job(GROWTH);
    folder.write("cases.csv", "day,n\n0,100\n10,200\n");
    run(&folder, &format!("fit job.toml {arguments}"))
}

fn study(name: &str) -> String {
    project_file(&format!("tests/reference/studies/{name}"))
}

fn fit_file(folder: &Folder, job: &str, arguments: &str) -> Ran {
    folder.run(&Vec::from_iter(["fit", job].into_iter().chain(arguments.split_whitespace())))
}

#[track_caller]
fn assert_near(found: &Value, expected: f64, error: f64) {
    assert!((found.as_f64().unwrap() - expected).abs() <= error, "{found} is not {expected}");
}

#[test]
fn the_boarding_school_has_its_reference_fit_whatever_the_seed_or_threads() {
    let expected: Value =
        std::fs::read_to_string(study("boarding-school.json")).unwrap().parse().unwrap();
    let fit = |more: &str| {
        fit_file(&Folder::new(), &study("boarding-school.toml"), &format!("{RANGES} --json {more}"))
            .exits(0)
    };
    let (first, other) = (fit("--threads 1"), fit("--seed 7"));
    assert_eq!(first.stdout, fit("--threads 3").stdout);
    assert_ne!(first.stdout, other.stdout);
    for found in [first.json(), other.json()] {
        let [best] = &found["optima"].as_array().unwrap()[..] else { panic!("{found}") };
        for (name, value) in expected["best"].as_object().unwrap() {
            assert_near(&best[name], value.as_f64().unwrap(), 1e-6);
        }
        for (name, end) in [("beta", 0), ("beta", 1), ("gamma", 0), ("gamma", 1)] {
            assert_near(
                &found["intervals"][name][end],
                expected["intervals"][name][end].as_f64().unwrap(),
                1e-6,
            );
        }
        let [beta, gamma] = ["beta", "gamma"].map(|name| best[name].as_f64().unwrap());
        assert_near(&best["R0"], beta / gamma * 762.0 / 763.0, 1e-7);
    }
    assert_eq!(first.stderr.matches("warning").count(), 1, "{}", first.stderr);
    first.says("lists no `seeds`");
}

#[test]
fn the_papers_fit_recovers_its_values_and_is_drawn() {
    let folder = Folder::new();
    let job = project_file("jobs/papers/2007-fit.toml");
    let found = fit_file(&folder, &job, "--json --output fit.svg").exits(0).json();
    // From SciPy, as benches/fit.py prints them.
    for (name, best, [low, high], truth) in [
        ("m", 0.359301, [0.353097, 0.365850], 0.363),
        ("epsilon", 0.862349, [0.835383, 0.887894], 0.887),
    ] {
        assert_near(&found["optima"][0][name], best, 1e-5);
        assert_near(&found["intervals"][name][0], low, 1e-5);
        assert_near(&found["intervals"][name][1], high, 1e-5);
        assert!((low..high).contains(&truth));
    }
    assert_near(&found["optima"][0]["R0"], 3.389, 0.05);
    assert!(String::from_utf8(folder.read("fit.svg")).unwrap().contains("weekly_cases"));
}

#[test]
fn two_separate_optima_are_both_found() {
    let ran = growth("r=0.1*sin(x) x={from=0,to=3} --json").exits(0).says("another optimum");
    let optima = ran.json()["optima"].as_array().unwrap().clone();
    let mut angles: Vec<f64> = optima.iter().map(|x| x["x"].as_f64().unwrap()).collect();
    angles.sort_by(f64::total_cmp);
    let angle = (RATE / 0.1).asin();
    assert!(
        angles.len() == 2 && (angles[0] - angle).abs() + (angles[1] - (PI - angle)).abs() < 1e-4,
        "{angles:?}"
    );
}

#[test]
fn a_lesser_optimum_is_found_too_and_comes_second() {
    // r has a hump at x = 0.2 that stops short of the best rate, and passes that further on.
    let found = growth("r=0.02+(x-0.2)^2*(x-0.6) x={from=0,to=1} --json").exits(0).json();
    let [best, lesser] = &found["optima"].as_array().unwrap()[..] else { panic!("{found}") };
    assert_near(&best["r"], RATE, 1e-6);
    assert_near(&lesser["x"], 0.2, 1e-4);
    assert_near(&lesser["first"], 300.0 / (1.0 + 0.2_f64.exp()), 1e-3);
}

#[test]
fn an_optimum_on_a_bound_is_said_to_be_so() {
    let found = growth("r.to=0.05 --json").exits(0).says("`r` lies on the upper bound").json();
    assert_eq!((&found["on_bound"], &found["not_identified"]), (&json!(["r"]), &json!([])));
    assert_eq!([&found["optima"][0]["r"], &found["intervals"]["r"][1]], [0.05; 2]);
    assert_near(&found["optima"][0]["first"], 300.0 / (1.0 + 0.5_f64.exp()), 1e-3);
    growth("r.to=0.08").exits(0).says("the interval of `r` is cut off by the upper bound");
}

#[test]
fn parameters_that_only_matter_together_are_not_identified() {
    let product = "first=a*b a={from=1,to=100} b={from=2,to=10} --json";
    let found = growth(product).exits(0).says("`a` and `b` are not identified").json();
    assert_eq!(found["not_identified"], json!(["a", "b"]));
    assert_eq!(found["optima"].as_array().unwrap().len(), 1);
    assert_eq!(found["intervals"]["b"], json!([2.0, 10.0]));
    // The others are known as well as with the product for a parameter.
    let plain = growth("--json").json()["intervals"].clone();
    for (end, b) in [(0, 10.0), (1, 2.0)] {
        assert_near(&found["intervals"]["r"][end], plain["r"][end].as_f64().unwrap(), 1e-6);
        assert_near(&found["intervals"]["a"][end], plain["first"][end].as_f64().unwrap() / b, 1e-4);
    }
}

#[test]
fn r0_itself_can_be_fitted() {
    let arguments = "points= model.scales_R0=beta R0={from=1,to=10} gamma={from=0.1,to=1.5} --json";
    let found = fit_file(&Folder::new(), &study("boarding-school.toml"), arguments).exits(0).json();
    assert_near(&found["optima"][0]["R0"], 1.689_434_609 / 0.476_116_489 * 762.0 / 763.0, 1e-5);
    assert_near(&found["intervals"]["gamma"][0], 0.455_106_297, 1e-6);
}

#[test]
fn what_cannot_be_fitted_is_refused_or_fails() {
    growth("first=100 r=0.1").exits(2).says("no parameter to fit");
    growth("observed=").exits(2).says("no observations");
    growth("--output fit.pdf").exits(2).says(".png or .svg");
    growth("first=0").exits(4).says("0 or undefined throughout").prints("No fit");
    run(
        &Folder::with_job(GROWTH.replace("cases.csv", &study("island-counts.csv")).as_str()),
        "check job.toml",
    )
    .exits(2)
    .says("episweep fit");
}

#[test]
fn intervals_cover_the_truth_about_95_times_in_100() {
    let truth =
        "points= beta=1.7 gamma=0.45 moment={from=1,to=14,step=1} measures.ill={value=I,at=moment}";
    let job = Job::load(study("boarding-school.toml"), &settings(truth.split(' '))).unwrap();
    let means = job.evaluate().unwrap().numbers("ill").unwrap().to_vec();
    let mut random = fastrand::Rng::with_seed(1);
    let mut rows = String::from("school,day,in_bed\n");
    for (school, (mean, day)) in (1..=100).flat_map(|k| means.iter().zip(1..).map(move |x| (k, x)))
    {
        // The arrivals of a Poisson process up to the time `mean`.
        let waits = std::iter::repeat_with(|| -random.f64().ln());
        let arrivals =
            waits.scan(0.0, |time, wait| Some(*time + wait).inspect(|&next| *time = next));
        rows += &format!("{school},{day},{}\n", arrivals.take_while(|time| time < mean).count());
    }
    let folder = Folder::new();
    folder.write("schools.csv", rows);
    let data =
        "points= observed.in_bed.file=schools.csv observed.in_bed.by=school --points 64 --json";
    let ran =
        fit_file(&folder, &study("boarding-school.toml"), &format!("{RANGES} {data}")).exits(0);
    let fits: Vec<Value> = ran.stdout.lines().map(|line| line.parse().unwrap()).collect();
    assert!(fits.iter().map(|fit| fit["point"]["school"].as_i64().unwrap()).eq(1..=100));
    let covered = [("beta", 1.7), ("gamma", 0.45)].map(|(name, truth)| {
        let end = |fit: &Value, end: usize| fit["intervals"][name][end].as_f64().unwrap();
        fits.iter().filter(|fit| (end(fit, 0)..end(fit, 1)).contains(&truth)).count()
    });
    // Two standard deviations of a binomial count.
    assert!(covered.iter().all(|count| (91..=99).contains(count)), "{covered:?}");
}
