//! A grid that grows: only the new points are computed, and the file is that of a fresh run.

use super::*;

/// 3 × 4 × 5 points.
const GRID: &str = r#"
model = "sir"

[parameters]
gamma = 52
i = 1e-3
R0 = [1.2, 1.5, 2]
epsilon = { from = 0, to = 0.6, points = 4 }
t0 = { from = 0, to = 1, points = 5, endpoint = false }
"#;

const SAMPLE: &str = "model = 'sir'\nsample = { method = 'sobol', points = 40, seed = 1 }\n\
    parameters = { gamma = 52, i = 1e-3, R0 = { from = 1.2, to = 3 }, t0 = [0, 0.5] }";

fn reduced(job: &str, axes: &str) -> String {
    format!("reduce = [{axes}]\n{job}")
}

/// The points that a run reuses and those that it computes.
fn work(folder: &Folder, more: &[&str]) -> [u64; 2] {
    let ran = folder.run(&[&["run", "job.toml", "--json"], more].concat());
    assert!(matches!(ran.code, Some(0 | 4)) && !ran.stderr.contains("last bit"), "{ran:?}");
    ["reused_points", "computed_points"].map(|key| ran.json()[key].as_u64().unwrap())
}

#[track_caller]
fn assert_is_fresh(folder: &Folder) {
    std::fs::remove_dir_all(folder.path("fresh")).ok();
    assert_eq!(work(folder, &["--out", "fresh"])[0], 0);
    assert!(folder.read(PARQUET) == folder.read("fresh/job.parquet"));
    let statuses = |out| {
        folder.run(&["status", "job.toml", "--json", "--out", out]).json()["statuses"].clone()
    };
    assert_eq!(statuses("output"), statuses("fresh"));
}

#[track_caller]
fn assert_reuses(old: &str, new: &str, expected: [u64; 2]) {
    assert_ne!(old, new);
    let folder = Folder::with_job(old);
    work(&folder, &[]);
    folder.write("job.toml", new);
    assert_eq!(work(&folder, &[]), expected, "{new}");
    assert_is_fresh(&folder);
}

#[test]
fn an_axis_may_be_extended_refined_narrowed_listed_or_reordered() {
    let moved = GRID.replace("R0 = [1.2, 1.5, 2]", "") + "R0 = [2, 3, 1.2]";
    assert_reuses(GRID, &moved, [40, 20]);
    for (from, to, expected) in [
        ("2]", "2, 3]", [60, 20]),
        ("points = 5", "points = 10", [60, 60]),
        ("to = 0.6, points = 4", "to = 0.2, step = 0.2", [30, 0]),
        ("{ from = 0, to = 0.6, points = 4 }", "[0.6, 0.1, 0, 0.6]", [45, 15]),
        ("[1.2, 1.5, 2]", "[3, 4]", [0, 40]),
    ] {
        assert_reuses(GRID, &GRID.replace(from, to), expected);
    }
}

#[test]
fn a_fixed_parameter_may_become_an_axis_and_an_axis_fixed() {
    for (axis, value, points) in [
        ("[1.2, 1.5, 2]", "1.5", 20),
        ("{ from = 0, to = 0.6, points = 4 }", "0.4", 15),
        ("epsilon = { from = 0, to = 0.6, points = 4 }", "", 15),
    ] {
        for job in [GRID.to_owned(), reduced(GRID, "'t0'")] {
            assert_reuses(&job.replace(axis, value), &job, [points, 60 - points]);
            assert_reuses(&job, &job.replace(axis, value), [points, 0]);
        }
    }
    let derived = GRID.replace("gamma = 52", "D = 7\ngamma = '365 / D'");
    assert_reuses(&derived, &derived.replace("D = 7", "D = [5, 7]"), [60, 60]);
}

#[test]
fn a_sample_may_be_enlarged_unless_that_moves_its_points() {
    for (method, expected) in [("sobol", [80, 40]), ("random", [80, 40]), ("latin", [0, 120])] {
        let job = SAMPLE.replace("sobol", method);
        assert_reuses(&job, &job.replace("40", "60"), expected);
    }
    assert_reuses(SAMPLE, &SAMPLE.replace("seed = 1", "seed = 2"), [0, 80]);
    assert_reuses(SAMPLE, &SAMPLE.replace("0.5]", "0.2]"), [40, 40]);
}

#[test]
fn rows_may_be_added_to_a_points_file_or_stand_for_a_grid() {
    let folder = finished(GRID);
    folder
        .write("job.toml", format!("points = 'p.csv'\n{}", GRID.replace("R0 = [1.2, 1.5, 2]", "")));
    for (rows, expected) in [
        ("Lyon,1.5\nMetz,2.5\n", [20, 20]),
        ("Nice,3\nMetz,2.5\nLyon,1.5\nPau,2.5\nAgen,1.2\n", [80, 20]),
    ] {
        folder.write("p.csv", format!("town,R0\n{rows}"));
        assert_eq!(work(&folder, &[]), expected);
        assert_is_fresh(&folder);
    }
}

#[test]
fn a_place_is_reused_while_its_own_data_are_the_same() {
    let job = "model = 'sir'\nparameters = { gamma = 52, i = 1e-3, R0 = [1.5, 2] }\n\
        forcing.beta = { file = 'seasons.csv', by = 'town', column = 'n', amplitude = 0.5 }";
    let seasons = "town,n\nLyon,1\nLyon,3\nMetz,5\nMetz,2\n";
    let folder = Folder::with_job(job);
    let check = |seasons: &str, expected| {
        folder.write("seasons.csv", seasons);
        assert_eq!(work(&folder, &[]), expected, "{seasons}");
        assert_is_fresh(&folder);
    };
    check(seasons, [0, 4]);
    let more = seasons.replace("n\nLyon,1", "n\nPau,4\nPau,3\nLyon,1");
    check(&more, [4, 2]);
    check(&more.replace("Metz,5", "Metz,6"), [4, 2]);

    folder.write("job.toml", format!("points = 'p.csv'\n{job}"));
    for (rows, expected) in
        [("Metz,0\nLyon,0.5\n", [2, 2]), ("Pau,0.5\nLyon,0.5\nMetz,0.5\nMetz,0\n", [4, 4])]
    {
        folder.write("p.csv", format!("town,t0\n{rows}"));
        check(&more, expected);
    }
}

#[test]
fn reuse_never_crosses_a_change_of_the_question() {
    let longer = GRID.replace("2]", "2, 3]");
    for changed in [
        format!("tolerance = 1e-6\n{longer}"),
        format!("outputs = ['final_size', 'waves']\n{longer}"),
        format!("{longer}[forcing]\nbeta.shape = 'sin'"),
        format!("{longer}[forcing]\nbeta = {{ shape = 'cos', phase = 0.25 }}"),
        format!("{longer}[forcing]\nbeta = {{ shape = 'cos', amplitude = 'epsilon / 2' }}"),
        longer.replace("gamma = 52", "gamma = 50"),
        longer.replace("gamma = 52", "gamma = '52 + R0'"),
        longer.replace("\"sir\"", "\"seir\"") + "delta = 99",
    ] {
        assert_reuses(GRID, &changed, [0, 80]);
    }
    let folder = finished(GRID);
    sql(&folder, STORE).execute("UPDATE sweeps SET numerics_version = 0", []).unwrap();
    assert_eq!(work(&folder, &["--set", "R0=1.2,3"]), [0, 40]);
}

#[test]
fn reduced_rows_are_reused_whole_and_can_be_made_of_stored_points() {
    let (by_time, longer) = (reduced(GRID, "'t0'"), GRID.replace("2]", "2, 3]"));
    assert_reuses(&by_time, &reduced(&longer, "'t0'"), [60, 20]);
    assert_reuses(GRID, &reduced(&longer, "'R0'"), [60, 20]);
    assert_reuses(&reduced(GRID, "'epsilon'"), &reduced(&longer, "'epsilon'"), [60, 20]);
    assert_reuses(&reduced(GRID, "'R0'"), &reduced(&longer, "'R0'"), [0, 80]);
    assert_reuses(&by_time, GRID, [0, 60]);

    let folder = finished(&by_time);
    folder.write("job.toml", by_time.replace("points = 5", "points = 10"));
    folder.run(&["run", "job.toml"]).exits(0).says("Nothing is reused from sweep 1: `reduce`");
}

#[test]
fn failed_points_keep_their_statuses() {
    let longer = PARTLY_FAILING.replace("k = [", "k = [-3, ");
    assert_reuses(PARTLY_FAILING, &longer, [6, 2]);
    // A reduced row does not say which of its points failed.
    assert_reuses(&reduced(PARTLY_FAILING, "'t0'"), &reduced(&longer, "'t0'"), [4, 4]);
}

#[test]
fn shards_reuse_the_merged_store_or_each_other() {
    let run_shards = |folder: &Folder, count: u64| {
        let each = (0..count).map(|index| work(folder, &["--shard", &format!("{index}/{count}")]));
        each.fold([0, 0], |sum, work| [sum[0] + work[0], sum[1] + work[1]])
    };
    for (job, is_merged, count) in
        [(GRID.to_owned(), false, 3), (GRID.to_owned(), false, 2), (reduced(GRID, "'t0'"), true, 3)]
    {
        let folder = Folder::with_job(&job);
        run_shards(&folder, 3);
        if is_merged {
            folder.run(&["merge", "job.toml"]).exits(0);
        }
        folder.write("job.toml", job.replace("[1.2,", "[1.1, 1.2,"));
        assert_eq!(run_shards(&folder, count), [60, 20]);
        folder.run(&["merge", "job.toml"]).exits(0);
        assert_is_fresh(&folder);
    }
}

#[test]
fn what_is_unfinished_or_damaged_in_the_earlier_sweep_is_computed() {
    let folder = finished(SMALL);
    let lost = forget_some_chunks(&folder, STORE);
    let store = sql(&folder, STORE);
    let damaged = number(&store, "SELECT sum(points) FROM chunks WHERE id % 3 = 0");
    store.execute("UPDATE chunks SET checksum = 0 WHERE id % 3 = 0", []).unwrap();
    drop(store);
    folder.write("job.toml", SMALL.replace("[1.2, 1.5, 2]", "[2, 1.5, 1.2]"));
    assert_eq!(work(&folder, &[]), [6000 - lost - damaged, lost + damaged]);
    assert_is_fresh(&folder);
}

#[test]
fn results_that_this_program_would_not_give_are_not_reused() {
    let folder = finished("model = 'sir'\nparameters = { gamma = 52, i = 1e-3, R0 = [2] }");
    nudge_first_value(&folder, 1e-15);
    let ran = folder.run(&["run", "job.toml", "--set", "R0=2,3", "--json"]).exits(0);
    assert_eq!(ran.says("nothing was reused from sweep 1").json()["computed_points"], 2);
}

#[test]
fn the_new_sweep_says_what_it_reused_and_outlives_the_old() {
    let folder = finished(GRID);
    folder.write("job.toml", GRID.replace("2]", "2, 3]"));
    folder.run(&["run", "job.toml"]).exits(0).prints("80 points, 60 reused and 20 computed");
    folder.run(&["prune", "job.toml"]).exits(0);
    folder.run(&["verify", "job.toml"]).exits(0).prints("80 stored points");
}
