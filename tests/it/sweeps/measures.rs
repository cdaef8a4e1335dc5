//! Measures are columns like any other, and a time axis leaves no mark on a row's values.

use std::collections::BTreeMap;

use super::*;

/// Immunity wanes, so the infection never ends. 4,020 points, in 20 trajectories.
const WANING: &str = r#"
[model]
infected = ["I"]
initial = { S = 0.999, I = 0.001 }
flows = [
  { from = "S", to = "I", rate = "beta * (1 + 0.3 * cos(2 * pi * t)) * S * I", infection = true },
  { from = "I", rate = "10 * I" },
  { to = "S", rate = "1 - S - I" },
]

[parameters]
beta = { from = 11, to = 30, step = 1 }
moment = { from = 0, to = 3.125, step = 0.015625 }

[measures]
prevalence = { value = "I", at = "moment" }
burden = { integral = "I", to = "moment + 0.5" }
peak = { max = "I", to = 2 }
alarm = { first = "I > 0.05", to = 2 }
share_of_peak = "prevalence / peak"
"#;
const MEASURES: [&str; 5] = ["prevalence", "burden", "peak", "alarm", "share_of_peak"];

/// The bits of each row's measures, by its beta and its moment.
fn rows(table: &Table) -> BTreeMap<[u64; 2], Vec<Option<u64>>> {
    let [beta, moment] = ["beta", "moment"].map(|name| table.numbers(name));
    let columns = MEASURES.map(|name| table.nullable(name));
    let values = |row: usize| columns.iter().map(|column| column[row].map(f64::to_bits)).collect();
    (0..table.rows()).map(|row| ([beta[row], moment[row]].map(f64::to_bits), values(row))).collect()
}

#[test]
fn they_resume_shard_and_verify() {
    let folder = finished(WANING);
    let unbroken = folder.read(PARQUET);
    let alarms = folder.table(PARQUET).nullable("alarm");
    assert!(alarms[0].is_none() && alarms[4019].is_some());

    let lost = forget_some_chunks(&folder, STORE);
    std::fs::remove_file(folder.path(PARQUET)).unwrap();
    assert_eq!(computed_points(&folder, &["--threads", "3"]), lost);
    assert!(lost > 0 && folder.read(PARQUET) == unbroken);
    folder.run(&["verify", "job.toml", "--sample", "10"]).exits(0);

    let shard = |shard| computed_points(&folder, &["--out", "shards", "--shard", shard]);
    let shares = ["0/3", "1/3", "2/3"].map(shard);
    assert!(shares.iter().all(|share| share % 201 == 0), "a trajectory was cut: {shares:?}");
    folder.run(&["merge", "job.toml", "--out", "shards"]).exits(0);
    assert!(folder.read("shards/job.parquet") == unbroken);
}

#[test]
fn no_value_depends_on_which_other_times_were_asked_for() {
    let job = WANING.replace("to = 30, step = 1", "to = 30, step = 9.5");
    let whole = rows(&finished(&job).table(PARQUET));
    let moments = "moment = { from = 0, to = 3.125, step = 0.015625 }\n";
    let slowest = job.replace(moments, "").replace("beta = {", &format!("{moments}beta = {{"));
    let lists =
        ["[0.25]", "[3, 0, 1.5]"].map(|list| job.replace(moments, &format!("moment = {list}\n")));
    for job in lists.iter().chain([&slowest]) {
        let part = rows(&finished(job).table(PARQUET));
        assert!(part.len() >= 3 && part.iter().all(|(key, values)| whole[key] == *values), "{job}");
    }
}

#[test]
fn a_time_axis_that_grows_keeps_its_rows() {
    let job = WANING.replace("to = 30, step = 1", "to = 30, step = 9.5");
    let folder = finished(&job.replace("to = 3.125, step = 0.015625", "to = 2, step = 0.25"));
    folder.write("job.toml", &job);
    assert_eq!(computed_points(&folder, &[]), 3 * (201 - 9));
    assert!(folder.read(PARQUET) == finished(&job).read(PARQUET));
}

#[test]
fn they_reduce_over_time() {
    let job = WANING.replace("to = 30, step = 1", "to = 30, step = 19");
    let full = finished(&job).table(PARQUET);
    let reduced = finished(&format!("reduce = ['moment']\n{job}")).table(PARQUET);
    let moments = full.numbers("moment");
    for (row, course) in full.numbers("prevalence").chunks(201).enumerate() {
        let highest = (0..201).max_by(|&a, &b| course[a].total_cmp(&course[b])).unwrap();
        assert_eq!(reduced.numbers("prevalence_max")[row], course[highest]);
        assert_eq!(reduced.numbers("prevalence_max_at_moment")[row], moments[highest]);
        let mean = course.iter().sum::<f64>() / 201.0;
        assert!((reduced.numbers("prevalence_mean")[row] - mean).abs() < 1e-15);
    }
}
