//! `plot` of a sweep with a time axis: trajectories, bands and bifurcation diagrams.

use super::plot::svg;
use super::{assert_near, run};
use crate::support::{Folder, project_file};

const DAYS: &str = "date = { from = 0, to = 20, step = 1 }";

/// Those infected at the start recover, and infect nobody: I = seed·exp(−t/10).
fn decay(keys: &str, parameters: &[&str]) -> Folder {
    let parameters = parameters.join("\n");
    let folder = Folder::with_job(&format!(
        r#"time_unit = "day"
        {keys}
        [model]
        infected = ["I"]
        initial = {{ S = 0, I = "seed" }}
        flows = [
          {{ from = "S", to = "I", rate = "S * I", infection = true }},
          {{ from = "I", rate = "I / 10" }},
        ]
        [measures]
        burden = {{ integral = "I", to = 30 }}
        ill = {{ value = "I", at = "date" }}
        [parameters]
        {parameters}"#
    ));
    run(&folder, "run job.toml").exits(0);
    folder
}

/// The heights on the sheet of the corners of each polygon.
fn polygons(svg: &str) -> Vec<Vec<f64>> {
    let height = |corner: &str| corner.split_once(',').unwrap().1.parse().unwrap();
    let corners = |rest: &str| rest.split('"').next().unwrap().split(' ').map(height).collect();
    svg.split("<polygon points=\"").skip(1).map(corners).collect()
}

#[test]
fn a_grid_gives_trajectories_of_the_measure_that_follows_the_time() {
    let folder = decay("", &["seed = { from = 0.1, to = 0.5, points = 41 }", DAYS]);
    let courses = svg(&folder, "", "curves of ill against date, one for each of 6 values of seed");
    assert!(courses.contains(">date (days)<"));
    svg(&folder, "--y seed", "heat map of ill over date and seed");
    svg(&folder, "--y burden", "curves of burden against seed, at date = 10");
    svg(&folder, "--at date=1week", "curves of ill against seed, at date = 7");
}

#[test]
fn the_members_of_a_measure_share_a_panel() {
    let more = "[strata]\nk = 2\n[measures.'left[k]']\nvalue = 'k * I'\nat = 'date'";
    let courses =
        svg(&decay("", &["seed = 1", DAYS, more]), "--y left", "of left_1, left_2 against");
    assert!(
        [">left<", ">left_1<", ">left_2<"].iter().all(|text| courses.matches(text).count() == 1)
    );
}

#[test]
fn a_sample_gives_its_median_and_bands() {
    let sample = "sample = { method = 'sobol', points = 128, seed = 1 }";
    let folder = decay(sample, &["seed = { from = 0.1, to = 0.5 }", DAYS]);
    let bands = polygons(&svg(&folder, "", "the median and bands of ill against date"));
    // The seed is uniform, so the inner band lies 22.5 of the outer one's 95 parts inside it.
    let [outer, inner] = [0, 1].map(|k| [bands[k][0], bands[k][41]]);
    let shares = inner.map(|edge| (edge - outer[0]) / (outer[1] - outer[0]));
    assert_near(&shares, &[22.5 / 95.0, 72.5 / 95.0], 0.01);
    let last_width = bands[0][21] - bands[0][20];
    assert_near(&[last_width / (outer[1] - outer[0])], &[(-2.0_f64).exp()], 1e-3);
    svg(&folder, "--at date=5", "scatter of ill against seed, at date = 5");
}

#[test]
fn yearly_readings_give_a_bifurcation_diagram_with_chaos_apart() {
    let folder = Folder::new();
    let job = std::fs::read(project_file("jobs/studies/measles-bifurcation.toml")).unwrap();
    folder.write("job.toml", job);
    let fewer = "--set swing.points=15";
    run(&folder, &format!("run job.toml {fewer}")).exits(0);
    let diagram = svg(&folder, fewer, "a bifurcation diagram of log_prevalence against swing");
    assert!(diagram.contains(">chaotic<") && !diagram.contains(">failed<"));
    let [regular, chaotic] = ["#0072b2", "#f28500"].map(|colour| diagram.matches(colour).count());
    assert!(regular > 10 && chaotic > 20, "{regular} and {chaotic} dots");
    let years =
        svg(&folder, &format!("{fewer} --x moment"), "log_prevalence over moment and swing");
    assert!(years.contains(">moment<") && years.contains(">chaotic<"));
}
