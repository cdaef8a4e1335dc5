//! The commented jobs in jobs/.

use episweep::job::{Column, Job};

use super::assert_values;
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

/// The values are those of SciPy's DOP853 at a relative tolerance of 1e-13.
#[test]
fn the_example_of_each_section_has_its_values() {
    let check = |name, point: &str, expected: &[(&str, f64)]| {
        assert_eq!(example(name, &[]).warnings(), [""; 0], "{name}");
        assert_values(&example(name, &Vec::from_iter(point.split(' '))), expected);
    };
    check("lockdown", "start=60 duration=70", &[("final_size", 0.742_314_668_618)]);
    check(
        "campaign",
        "first_round=30 reach=0.04",
        &[("infected", 0.308_499_404_314), ("days_closed", 84.531_885_205_7)],
    );
    check(
        "two-strains",
        "arrival=30 cross=0.5",
        &[
            ("had_b", 0.650_733_877_530),
            ("had_both", 0.306_336_723_476),
            ("days_with_b", 3.253_669_387_650),
        ],
    );
    check(
        "ageing",
        "cover=0.4",
        &[("cases_infant", 181.386_882_608), ("cases_senior", 21.114_983_699_5)],
    );
}

#[test]
fn reunion_has_the_published_r0() {
    let table = example("reunion-chikungunya", &["t0=28", "cover=0"]).evaluate().unwrap();
    assert!((table.numbers("R0").unwrap()[0] - 3.388_917_59).abs() < 5e-8);
}
