//! `reduce`, against the same job without it.

use std::collections::BTreeMap;

use super::*;

fn reduced(job: &str, axes: &[&str]) -> String {
    format!("reduce = {axes:?}\n{job}")
}

#[test]
fn any_axes_reduce_to_what_the_full_table_gives() {
    let full = finished(SMALL).table(PARQUET);
    let sizes = full.numbers("final_size");
    let all = ["R0", "epsilon", "t0"];
    for axes in [&all[2..], &all[1..2], &["R0", "t0"], &all] {
        let table = finished(&reduced(SMALL, axes)).table(PARQUET);
        let kept: Vec<&str> = all.into_iter().filter(|axis| !axes.contains(axis)).collect();
        let key = |table: &Table| {
            let columns: Vec<Vec<f64>> = kept.iter().map(|axis| table.numbers(axis)).collect();
            move |row: usize| columns.iter().map(|axis| axis[row].to_bits()).collect::<Vec<_>>()
        };
        let (mut groups, key_of) = (BTreeMap::<_, Vec<usize>>::new(), key(&full));
        (0..full.rows()).for_each(|row| groups.entry(key_of(row)).or_default().push(row));
        assert!((0..table.rows()).map(key(&table)).eq(groups.keys().cloned()));

        for (name, sign) in [("final_size_min", 1.0), ("final_size_max", -1.0)] {
            let first_extreme = |rows: &Vec<usize>| {
                *rows
                    .iter()
                    .min_by(|&&a, &&b| (sign * sizes[a]).total_cmp(&(sign * sizes[b])))
                    .unwrap()
            };
            let rows: Vec<usize> = groups.values().map(first_extreme).collect();
            let at_rows =
                |column: Vec<f64>| rows.iter().map(|&row| column[row]).collect::<Vec<_>>();
            assert_eq!(table.numbers(name), at_rows(sizes.clone()));
            for axis in axes {
                assert_eq!(
                    table.numbers(&format!("{name}_at_{axis}")),
                    at_rows(full.numbers(axis))
                );
            }
        }
        for (mean, rows) in table.numbers("final_size_mean").into_iter().zip(groups.values()) {
            let expected = rows.iter().map(|&row| sizes[row]).sum::<f64>() / rows.len() as f64;
            assert!((mean - expected).abs() < 1e-13);
        }
    }
}

/// Each group is larger than any batch.
#[test]
fn huge_groups_resume_to_the_same_bits_in_a_small_store() {
    let job = reduced(&SMALL.replace("points = 20", "points = 500"), &["epsilon", "t0"]);
    let folder = finished(&job);
    let unbroken = folder.read(PARQUET);
    assert!(number(&sql(&folder, STORE), "SELECT sum(length(results)) FROM chunks") < 50_000);

    let lost = forget_some_chunks(&folder, STORE);
    std::fs::remove_file(folder.path(PARQUET)).unwrap();
    assert_eq!(computed_points(&folder, &["--threads", "3"]), lost);
    assert!(folder.read(PARQUET) == unbroken);
    folder.run(&["verify", "job.toml"]).exits(0).prints("6 values");
}

#[test]
fn failed_points_are_counted_and_left_out() {
    let folder = Folder::with_job(PARTLY_FAILING);
    folder.run(&["run", "job.toml", "--out", "full"]).exits(4);
    let sizes = folder.table("full/job.parquet").nullable("final_size");

    folder.run(&["run", "job.toml", "--set", "reduce=k"]).exits(4).says("2 points failed");
    let table = folder.table(PARQUET);
    assert_eq!(table.numbers("failed_points"), [1.0, 1.0]);
    assert!(table.texts("status").iter().all(|&status| status != "ok"));
    let mean = sizes[..3].iter().flatten().sum::<f64>() / 2.0;
    assert_eq!(table.numbers("final_size_mean")[0], mean);

    folder.run(&["run", "job.toml", "--set", "reduce=t0"]).exits(4);
    let table = folder.table(PARQUET);
    assert_eq!(table.numbers("failed_points"), [0.0, 0.0, 2.0]);
    for column in ["final_size_min", "final_size_mean", "final_size_max_at_t0"] {
        assert_eq!(table.nullable(column)[2], None);
    }
}

#[test]
fn a_name_that_the_reduction_needs_is_refused() {
    let job = SMALL.replace("i = 1e-4", "i = '1e-4 * failed_points'\nfailed_points = [1, 2]");
    let folder = Folder::with_job(&reduced(&job, &["t0"]));
    folder.run(&["run", "job.toml"]).exits(2).says("two columns named `failed_points`");
}
