//! SIGKILL at seeded moments of migration, run, merge and export.

use std::fs;

use super::*;

const KILLS_PER_COMMAND: usize = 50;

/// Kills `arguments` at moments spread over the time that it takes, each time from the state that
/// `prepare` leaves or from that of the kill before. Whatever happened, the Parquet file must be
/// absent or right, and the same command must then finish the work.
fn survive_kills(job: &str, arguments: &[&str], seed: u64, prepare: impl Fn(&Folder)) {
    let expected = finished(job).read(PARQUET);
    let folder = Folder::with_job(job);
    let (mut random, mut kills) = (seed, 0);
    prepare(&folder);
    let started = Instant::now();
    folder.run(arguments).exits(0);
    let mut lifetime = started.elapsed();

    while kills < KILLS_PER_COMMAND {
        prepare(&folder);
        for _ in 0..2 {
            random = random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            let process = Background::start(&folder, arguments);
            thread::sleep(lifetime.mul_f64((random >> 40) as f64 / f64::from(1 << 24)));
            let ran = process.stop(Signal::KILL);
            assert!(fs::read(folder.path(PARQUET)).ok().is_none_or(|table| table == expected));
            if ran.code.is_some() {
                ran.exits(0);
                lifetime = lifetime.mul_f64(0.95);
                break;
            }
            kills += 1;
        }
        folder.run(arguments).exits(0);
        assert!(folder.read(PARQUET) == expected, "after {kills} kills");
        let is_litter = |name: &String| !name.ends_with(".sqlite") && name != "job.parquet";
        assert_eq!(folder.list("output").into_iter().find(is_litter), None);
    }
}

/// Puts back the stores that `source` has, and nothing else.
fn restore_stores(source: &Folder, folder: &Folder) {
    fs::remove_dir_all(folder.path("output")).ok();
    for name in source.list("output").iter().filter(|name| name.ends_with(".sqlite")) {
        folder.write(&format!("output/{name}"), source.read(&format!("output/{name}")));
    }
}

/// With one point, most of the run is the creation of the store.
#[test]
fn kills_during_migration() {
    let job = "model = 'sir'\nparameters = { gamma = 52, i = 1e-4, R0 = 2 }";
    survive_kills(job, &["run", "job.toml"], 1, |folder| {
        fs::remove_dir_all(folder.path("output")).ok();
    });
}

#[test]
fn kills_during_a_resumed_run() {
    let job = SMALL.replace("points = 20", "points = 60");
    let source = finished(&job);
    forget_some_chunks(&source, STORE);
    survive_kills(&job, &["run", "job.toml"], 2, |folder| restore_stores(&source, folder));
}

#[test]
fn kills_during_a_merge() {
    let job = format!("reduce = ['epsilon']\n{}", SMALL.replace("points = 100", "points = 20"));
    let source = Folder::with_job(&job);
    for shard in ["0/3", "1/3", "2/3"] {
        source.run(&["run", "job.toml", "--shard", shard]).exits(0);
    }
    survive_kills(&job, &["merge", "job.toml"], 3, |folder| restore_stores(&source, folder));
}

#[test]
fn kills_during_an_export() {
    let job = SMALL.replace("points = 20", "points = 400");
    let source = finished(&job);
    survive_kills(&job, &["export", "job.toml"], 4, |folder| {
        restore_stores(&source, folder);
        folder.write(PARQUET, source.read(PARQUET));
    });
}
