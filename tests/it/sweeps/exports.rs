//! `export`, in each format.

use std::fs::File;

use arrow_ipc::reader::FileReader;

use super::*;

#[test]
fn the_formats_hold_the_same_table() {
    let folder = Folder::with_job(PARTLY_FAILING);
    folder.run(&["run", "job.toml"]).exits(4);
    let table = folder.table(PARQUET);

    folder.run(&["export", "job.toml", "--output", "new/t.arrow"]).exits(0).prints("6 rows");
    let mut arrow = FileReader::try_new(File::open(folder.path("new/t.arrow")).unwrap(), None);
    let batch = arrow.as_mut().unwrap().next().unwrap().unwrap();
    assert_eq!(batch.columns(), table.batch.columns());
    assert_eq!(batch.schema().metadata(), &table.metadata);

    folder.run(&["export", "job.toml", "--output", "t.csv"]).exits(0);
    let mut csv = csv::Reader::from_path(folder.path("t.csv")).unwrap();
    assert_eq!(csv.headers().unwrap(), table.names());
    let column = table.names().iter().position(|&name| name == "final_size").unwrap();
    let sizes = csv.records().map(|record| record.unwrap()[column].parse().ok());
    assert_eq!(sizes.collect::<Vec<_>>(), table.nullable("final_size"));

    folder.run(&["export", "job.toml", "--output", "t.xlsx"]).exits(2).says(".parquet, .csv");
}

#[test]
fn the_metadata_holds_the_job_and_the_version() {
    let metadata = finished(SMALL).table(PARQUET).metadata;
    assert_eq!(metadata["episweep.version"], env!("CARGO_PKG_VERSION"));
    let job: serde_json::Value = serde_json::from_str(&metadata["episweep.job"]).unwrap();
    assert_eq!(job["parameters"]["gamma"].as_f64(), Some(52.0));
}

#[test]
fn an_unfinished_sweep_is_exported_only_on_request() {
    let folder = finished(SMALL);
    let whole = folder.table(PARQUET);
    let lost = forget_some_chunks(&folder, STORE) as usize;
    folder.run(&["export", "job.toml"]).exits(3).says("--partial");
    assert_eq!(folder.table(PARQUET), whole);

    folder.run(&["export", "job.toml", "--partial"]).exits(0).prints("of 6,000 rows");
    let part = folder.table(PARQUET);
    assert_eq!(part.rows(), 6000 - lost);
    assert_is_part_of(&part, &whole);
}

#[test]
fn there_is_nothing_to_export_before_a_run() {
    let folder = Folder::with_job(SMALL);
    folder.run(&["export", "job.toml"]).exits(1).says("no results yet");
    folder.run(&["export", STORE]).exits(2).says("there is no store");
    assert_eq!(folder.list(""), ["job.toml"]);
}
