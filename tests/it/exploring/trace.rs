//! `trace` gives a course that obeys the model, under names that every reader can tell apart.

use std::collections::HashSet;
use std::f64::consts::TAU;

use super::{assert_near, run};
use crate::support::{Folder, project_file};

const SIR: &str = "trace sir gamma=52 epsilon=0.5 t0=0.5 forcing.beta.shape=sin";

#[test]
fn the_course_ends_at_the_final_size_and_obeys_the_equations() {
    let folder = Folder::new();
    run(&folder, &format!("{SIR} R0=2 i=1e-3 --output course.parquet")).exits(0);
    let table = folder.table("course.parquet");
    let [time, s, i, r] = ["time", "S", "I", "R"].map(|name| table.numbers(name));
    let rows = || 0..table.rows();
    assert_near(&[time[0], s[0], i[0]], &[0.5, 0.999, 1e-3], 1e-15);
    assert_near(&[1.0 - s[table.rows() - 1]], &[0.832_055_51], 1e-7);
    assert!(rows().all(|k| (s[k] + i[k] + r[k] - 1.0).abs() < 1e-8));

    let factor: Vec<f64> = time.iter().map(|time| 1.0 + 0.5 * (TAU * time).sin()).collect();
    assert_near(&table.numbers("beta_factor"), &factor, 1e-12);
    let incidence: Vec<f64> = rows().map(|k| 104.0 * factor[k] * s[k] * i[k]).collect();
    assert_near(&table.numbers("incidence"), &incidence, 1e-6);
}

#[test]
fn several_values_make_one_table_whose_names_differ_in_any_case() {
    let line = format!("{SIR} R0=2.5 i=1e-6,1e-3 --until t0+1 --rows 3");
    let csv = run(&Folder::new(), &line).exits(0).stdout;
    let rows: Vec<Vec<&str>> = csv.lines().map(|line| line.split(',').collect()).collect();
    assert_eq!(rows[0][..5], ["i_parameter", "time", "S", "I", "R"]);
    let names: HashSet<String> = rows[0].iter().map(|name| name.to_lowercase()).collect();
    assert_eq!(names.len(), rows[0].len());
    let column =
        |k: usize| rows[1..].iter().map(|row| row[k].parse().unwrap()).collect::<Vec<f64>>();
    assert_eq!(column(0), [1e-6, 1e-6, 1e-6, 1e-3, 1e-3, 1e-3]);
    assert_eq!(column(1), [0.5, 1.0, 1.5, 0.5, 1.0, 1.5]);
}

#[test]
fn the_logarithm_is_null_at_zero_and_right_below_the_range_of_a_double() {
    let folder = Folder::new();
    let logarithms = |point: &str| {
        run(&folder, &format!("trace {point} --rows 2 --until 1 --output t.parquet")).exits(0);
        folder.table("t.parquet").nullable("log10_prevalence")
    };
    assert_eq!(logarithms("seir R0=2 gamma=52 delta=52 e=1e-3")[0], None);
    // So few are infected that I' = (beta - gamma)·I holds.
    let expected = -9.0 - 1000.0 * std::f64::consts::LOG10_E;
    assert_near(&[logarithms("sir beta=1000 gamma=2000 i=1e-9")[1].unwrap()], &[expected], 1e-5);
}

#[test]
fn a_picture_overlays_the_values_and_shows_troughs() {
    let folder = Folder::new();
    run(&folder, &format!("{SIR} R0=1.15,1.2 i=1e-6 --log --output course.svg")).exits(0);
    let svg = String::from_utf8(folder.read("course.svg")).unwrap();
    for text in
        [">R0 = 1.15<", ">R0 = 1.2<", ">prevalence<", ">beta_factor<", "10<tspan", "gamma = 52"]
    {
        assert!(svg.contains(text), "no {text}");
    }
}

#[test]
fn a_late_window_has_the_same_course_and_any_expression() {
    let folder = Folder::new();
    let line = "trace sir time_unit=day gamma=0.2 R0=2 i=1e-3 t0=7 --until 5weeks";
    run(&folder, &format!("{line} --rows 5 --output all.parquet")).exits(0);
    let more = "--from t0+2weeks --y R0*S,max(I,0.05),prevalence/2,S --output late.parquet";
    run(&folder, &format!("{line} --rows 3 {more}")).exits(0);
    let [all, late] = ["all.parquet", "late.parquet"].map(|name| folder.table(name));
    assert_eq!(late.names()[all.names().len()..], ["R0 * S", "max(I, 0.05)", "prevalence / 2"]);
    assert_eq!(late.numbers("time"), [21.0, 28.0, 35.0]);
    let of = |name, f: fn(f64) -> f64| Vec::from_iter(all.numbers(name)[2..].iter().map(|&x| f(x)));
    assert_near(&late.numbers("R0 * S"), &of("S", |s| 2.0 * s), 1e-12);
    assert_near(&late.numbers("max(I, 0.05)"), &of("I", |i| i.max(0.05)), 1e-12);
    assert_near(&late.numbers("prevalence / 2"), &of("I", |i| i / 2.0), 1e-12);
}

#[test]
fn a_time_axis_makes_one_trace_that_ends_with_it() {
    let folder = Folder::new();
    let job = project_file("jobs/studies/measles-bifurcation.toml");
    let ran = folder.run(&["trace", &job, "swing=0", "moment=1,3,2", "--rows", "2"]).exits(0);
    let times = ran.stdout.lines().map(|line| line.split(',').next().unwrap());
    assert_eq!(times.collect::<Vec<_>>(), ["time", "0.0", "3.0"]);
}

#[test]
fn the_members_of_a_stratum_share_a_panel() {
    let (folder, job) = (Folder::new(), project_file("jobs/studies/school-ages.toml"));
    let trace = |more: &[&str]| {
        folder
            .run(&[&["trace", &job, "--rows", "9", "--y", "I,force[age]"], more].concat())
            .exits(0)
    };
    trace(&["t0=0"]).prints(",force_infant,force_child,force_adult,force_senior\n");
    trace(&["t0=0,100", "--output", "ages.svg"]);
    let svg = String::from_utf8(folder.read("ages.svg")).unwrap();
    for text in [">I<", ">force<", ">senior<", ">t0 = 0<", ">t0 = 100<"] {
        assert_eq!(svg.matches(text).count(), 1, "{text}");
    }
}

#[test]
fn a_bad_request_is_refused_with_its_remedy() {
    let folder = Folder::new();
    for (arguments, remedy) in [
        ("--until 0.2", "t0 + 2"),
        ("--until t1+2", "t0"),
        ("--from 0.2", "before t0"),
        ("--from 2 --until 1", "not after the first time"),
        ("--y S*gama", "gamma"),
        ("--y S*(I", "never closed"),
        ("--output course.pdf", ".svg"),
        ("--output course.png --y prevalance", "prevalence"),
        ("--rows 100000000", "--rows"),
        ("t0={from=0,to=1,points=50} --output course.png", "KEY=VALUE"),
    ] {
        run(&folder, &format!("{SIR} R0=2 i=1e-3 {arguments}")).exits(2).says(remedy);
    }
    assert!(folder.list(".").is_empty());
}
