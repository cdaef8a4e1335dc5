//! Small models that each stand for a way to go wrong, with values from an independent solver.

use std::collections::BTreeMap;
use std::fs;

use super::{assert_close, evaluate, statuses};
use crate::support::project_file;

#[test]
fn each_has_its_right_values() {
    let files = fs::read_dir(project_file("tests/it/epidemic/hard_cases")).unwrap();
    let jobs =
        files.map(|file| file.unwrap().path()).filter(|path| path.extension().unwrap() == "toml");
    let jobs = Vec::from_iter(jobs);
    assert!(jobs.len() >= 12);
    for job in jobs {
        println!("{}", job.display());
        let table = evaluate(&fs::read_to_string(&job).unwrap(), "");
        assert!(statuses(&table).iter().all(|&status| status == "ok"));
        let expected = fs::read(job.with_extension("json")).unwrap();
        for (name, values) in
            serde_json::from_slice::<BTreeMap<String, Vec<f64>>>(&expected).unwrap()
        {
            for (actual, expected) in table.numbers(&name).unwrap().iter().zip(values) {
                assert_close(&[*actual], &[expected], 1e-8 * expected.abs().max(1.0));
            }
        }
    }
}
