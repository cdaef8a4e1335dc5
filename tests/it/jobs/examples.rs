//! The commented jobs in jobs/.

use episweep::job::{Column, Job};

use crate::support::{project_file, settings};

fn example(name: &str, changes: &[&str]) -> Job {
    let job = Job::load(project_file(&format!("jobs/{name}.toml")), &settings(changes));
    job.unwrap_or_else(|error| panic!("{error}"))
}

#[test]
fn the_influenza_map_runs_from_38_to_94_percent() {
    let table = example("flu-timing", &[]).evaluate().unwrap();
    let percentages =
        table.numbers("final_size").unwrap().iter().map(|size| (100.0 * size).round() as u32);
    assert_eq!(
        (table.rows(), percentages.clone().min(), percentages.max()),
        (20_200, Some(38), Some(94))
    );
}

#[test]
fn every_example_solves_without_warnings() {
    for name in ["reunion-chikungunya", "school-terms", "mosquito-counts", "cholera"] {
        let job = example(name, &["t0.points=3"]);
        assert_eq!(job.warnings(), [""; 0], "{name}");
        let all_ok = Column::Text(vec![Some("ok".into()); job.total_points() as usize]);
        assert_eq!(job.evaluate().unwrap().column("status"), Some(&all_ok), "{name}");
    }
}

#[test]
fn reunion_has_the_published_r0() {
    let table = example("reunion-chikungunya", &["t0=28", "cover=0"]).evaluate().unwrap();
    assert!((table.numbers("R0").unwrap()[0] - 3.388_917_59).abs() < 5e-8);
}
