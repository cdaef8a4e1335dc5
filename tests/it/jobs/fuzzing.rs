//! The inputs kept for the fuzz targets: seeds, and every input that once crashed one.

use std::fs;

use episweep::probes::fuzzing::{chunk, expression, job, table};

use crate::support::project_file;

#[test]
fn kept_inputs_pass() {
    let targets: [fn(&[u8]); 4] = [expression, job, table, chunk];
    for (name, target) in ["expression", "job", "table", "chunk"].into_iter().zip(targets) {
        for file in fs::read_dir(project_file(&format!("tests/it/jobs/fuzzed/{name}"))).unwrap() {
            let path = file.unwrap().path();
            println!("{}", path.display());
            target(&fs::read(path).unwrap());
        }
    }
}
