//! The example jobs of release 0.1.0 keep their meaning. See tests/released/README.md.

use std::collections::BTreeMap;

use arrow_schema::DataType;
use rusqlite::Connection;
use serde::Deserialize;

use super::{read_toml, sha256};
use crate::support::{Folder, project_file};

#[derive(Deserialize)]
struct Example {
    /// The settings that leave a few of its points.
    #[serde(default)]
    thinning: Vec<String>,
    /// The resolved form of the whole job.
    resolved: String,
}

/// Each example by its path under tests/released/jobs, without the extension.
fn examples() -> BTreeMap<String, Example> {
    let examples: BTreeMap<_, _> = read_toml("tests/released/examples.toml");
    assert_eq!(examples.len(), 25);
    examples
}

/// Runs an example, and gives the folder that holds what it wrote and the stem of those files.
fn run<'a>(name: &'a str, flags: &[&str]) -> (Folder, &'a str) {
    let folder = Folder::new();
    let job = project_file(&format!("tests/released/jobs/{name}.toml"));
    folder.run(&[&["run", &job, "--out", "."], flags].concat()).exits(0);
    (folder, name.rsplit('/').next().unwrap())
}

fn released_type(column: &str) -> DataType {
    match column {
        "status" => DataType::Utf8,
        "waves" | "failed_points" => DataType::Int64,
        _ => DataType::Float64,
    }
}

/// Two versions may lie on opposite sides of the true value, so each is allowed its tolerance.
fn allowed_difference(column: &str, released: f64) -> f64 {
    let (relative, relative_above_one) = (released.abs(), released.abs().max(1.0));
    2.0 * match column {
        "final_size"
        | "final_size_min"
        | "final_size_mean"
        | "final_size_max"
        | "final_size_constant"
        | "lower_bound"
        | "upper_bound"
        | "growth_rate"
        | "extinction_probability"
        | "peak_prevalence" => 1e-8 * relative_above_one,
        "R0" | "R0_averaged" | "R_apparent" | "reproductive_value" | "generation_size" => {
            1e-8 * relative
        }
        "peak_time" => 1e-6 * relative_above_one,
        // Inputs and counts.
        _ => 1e-14 * relative,
    }
}

#[test]
fn the_examples_keep_their_columns_and_values() {
    for (name, example) in examples() {
        let flags: Vec<&str> = example.thinning.iter().flat_map(|one| ["--set", one]).collect();
        let (folder, stem) = run(&name, &flags);
        let table = folder.table(&format!("{stem}.parquet"));

        let path = project_file(&format!("tests/released/values/{stem}.csv"));
        let mut reader = csv::Reader::from_path(path).unwrap();
        let rows: Vec<csv::StringRecord> = reader.records().map(Result::unwrap).collect();
        assert_eq!(table.names(), Vec::from_iter(reader.headers().unwrap()), "{name}");
        assert_eq!(table.rows(), rows.len(), "{name}");

        for (index, field) in table.batch.schema_ref().fields().iter().enumerate() {
            let column = field.name();
            assert_eq!(field.data_type(), &released_type(column), "{name}: {column}");
            let cells = rows.iter().map(|row| &row[index]);
            if field.data_type() == &DataType::Utf8 {
                assert_eq!(table.texts(column), Vec::from_iter(cells), "{name}: {column}");
                continue;
            }
            for (found, cell) in table.numbers(column).into_iter().zip(cells) {
                let released: f64 = cell.parse().unwrap();
                let is_close = (found - released).abs() <= allowed_difference(column, released);
                assert!(is_close, "{name}: {column} is {found}, not {released}");
            }
        }
    }
}

/// A failure here means that users' stores would not be recognised as those of their jobs.
#[test]
fn the_identities_of_the_examples_change_only_with_the_numerics_version() {
    for (name, example) in examples() {
        // A shard has the identity of the whole job, and next to none of its work.
        let (folder, stem) = run(&name, &["--shard", "0/100000"]);
        let store = folder.path(&format!("{stem}.shard-0-of-100000.sqlite"));
        let (identity, version, resolved): (String, u32, String) = Connection::open(store)
            .unwrap()
            .query_row("SELECT identity, numerics_version, job FROM sweeps", [], |row| {
                row.try_into()
            })
            .unwrap();
        assert_eq!(resolved, example.resolved, "{name}");
        assert_eq!(identity, sha256(&format!("{version}\n{resolved}")), "{name}");
    }
}
