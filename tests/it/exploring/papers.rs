//! Each job under jobs/papers gives the value recomputed for its figure or table.

use std::collections::BTreeSet;
use std::fs;

use super::assert_near;
use crate::support::{Folder, Table, project_file};

/// The tolerance, and the rounding of a value given to eight decimals.
const EIGHT_DECIMALS: f64 = 1.5e-8;

fn table(job: &str) -> Table {
    let folder = Folder::new();
    folder.run(&["run", &project_file(&format!("jobs/papers/{job}.toml"))]).exits(0);
    folder.table(&format!("output/{job}.parquet"))
}

/// The values of `column` in the rows that have all these `settings`.
fn select(table: &Table, column: &str, settings: &[(&str, f64)]) -> Vec<f64> {
    let keys: Vec<Vec<f64>> = settings.iter().map(|setting| table.numbers(setting.0)).collect();
    let matches =
        |row: usize| keys.iter().zip(settings).all(|(key, setting)| key[row] == setting.1);
    let rows = table.numbers(column).into_iter().enumerate();
    rows.filter(|&(row, _)| matches(row)).map(|(_, value)| value).collect()
}

fn ends(values: &[f64]) -> [f64; 2] {
    [f64::min, f64::max].map(|pick| values.iter().copied().reduce(pick).unwrap())
}

#[test]
fn a_larger_r0_or_seed_can_give_a_smaller_epidemic() {
    let by_r0 = table("2009-figure-1a");
    assert_near(&by_r0.numbers("final_size"), &[0.832_055_51, 0.680_641_58], EIGHT_DECIMALS);
    let by_seed = table("2009-figure-1b");
    assert_near(&by_seed.numbers("final_size"), &[0.828_623_15, 0.680_641_58], EIGHT_DECIMALS);
}

#[test]
fn an_epidemic_can_be_large_below_the_threshold() {
    assert_near(&table("2009-figure-2a").numbers("final_size"), &[0.299_791_03], EIGHT_DECIMALS);
}

#[test]
fn close_values_of_r0_give_far_final_sizes() {
    let expected = [0.539_558_04, 0.232_727_46, 0.493_658_88];
    assert_near(&table("2009-figure-2b").numbers("final_size"), &expected, EIGHT_DECIMALS);
}

#[test]
fn the_start_matters_most_near_the_threshold_and_for_a_short_infection() {
    let table = table("2009-figure-3");
    let curve =
        |column, r0, weeks| select(&table, column, &[("R0", r0), ("infectious_weeks", weeks)]);
    let ratio = |r0, weeks| {
        let [low, high] = ends(&curve("final_size", r0, weeks));
        high / low
    };
    assert!(ratio(1.0, 1.0) > ratio(1.0, 3.0) && ratio(1.0, 1.0) > ratio(1.5, 1.0));

    // At R0 = 1 the reproductive value is proportional to exp(gamma·epsilon·cos(2π·t0) / 2π).
    let value = curve("reproductive_value", 1.0, 1.0);
    assert_near(&[(value[0] / value[100]).ln()], &[26.0 / std::f64::consts::PI], 1e-6);
    assert_near(&[value[..200].iter().sum::<f64>() / 200.0], &[1.0], 1e-7);
}

#[test]
fn one_r0_gives_influenza_final_sizes_from_38_to_94_percent() {
    let table = table("2011-figure-1");
    let (t0, epsilon) = (table.numbers("t0"), table.numbers("epsilon"));
    let is_multiple = |value: f64, of: f64| ((value / of).round() * of - value).abs() < 1e-9;
    let sizes = table.numbers("final_size");
    let on_coarse_grid = (0..table.rows())
        .filter(|&row| is_multiple(t0[row], 0.02) && is_multiple(epsilon[row], 0.05))
        .map(|row| sizes[row]);
    assert_near(&ends(&on_coarse_grid.collect::<Vec<_>>()), &[0.381, 0.940], 5e-4);
    assert_near(&ends(&sizes), &[0.38, 0.94], 5e-3);
}

#[test]
fn no_early_growth_can_end_in_93_percent() {
    let table = table("2011-figure-2");
    let at = [("t0", 0.5), ("epsilon", 1.0)];
    assert_near(&select(&table, "R_apparent", &at), &[0.0], 1e-12);
    assert_near(&select(&table, "final_size", &at), &[0.928_411_13], EIGHT_DECIMALS);
}

#[test]
fn weak_seasons_spread_the_final_size() {
    let table = table("2011-weak-seasons");
    assert_near(&table.numbers("final_size_mean")[..1], &[0.5829], 5e-5);
    assert_near(&table.numbers("final_size_min"), &[0.583, 0.533, 0.478, 0.422], 5e-4);
    assert_near(&table.numbers("final_size_max"), &[0.583, 0.627, 0.666, 0.700], 5e-4);
}

#[test]
fn generations_grow_by_r0_whenever_the_first_case_comes() {
    let table = table("2011-generations");
    let size = |generation| select(&table, "generation_size", &[("generation", generation)]);
    // Twelve generations take a year, so the season drops out of this ratio.
    let rate = |(late, early): (f64, f64)| (late / early).powf(1.0 / 12.0);
    let rates: Vec<f64> = size(100.0).into_iter().zip(size(88.0)).map(rate).collect();
    assert_near(&rates, &[1.5; 4], 1e-5);
    assert!(size(1.0)[0] > 2.0 && size(1.0)[2] < 1.0);
}

#[test]
fn chikungunya_on_reunion_comes_in_two_waves() {
    let table = table("2007-chikungunya");
    assert_near(&table.numbers("R0"), &[3.388_917_59], 4e-8);
    assert_eq!(table.numbers("waves"), [2.0]);
    assert!((364.0..500.0).contains(&table.numbers("peak_time")[0]), "the second is the larger");
}

#[test]
fn each_method_for_r0_gives_its_table() {
    for (method, expected) in [
        ("discretize", [3.1003, 3.3995, 3.3916, 3.3891, 3.3889]),
        ("fourier", [3.8676, 3.4957, 3.4178, 3.3894, 3.3889]),
        ("series", [3.8676, 3.4608, 3.4091, 3.3900, 3.3893]),
    ] {
        assert_near(&table(&format!("2007-method-{method}")).numbers("R0"), &expected, 5e-5);
    }
}

#[test]
fn two_stage_models_give_their_r0_and_its_approximation() {
    assert_near(&table("2007-malaria").numbers("R0"), &[49.382_123], 1e-6);
    assert_near(&table("2007-malaria-series").numbers("R0"), &[50.0, 49.390_962], 1e-6);
    assert_near(&table("2007-seir").numbers("R0"), &[0.972_662], 5e-7);
    assert_near(&table("2007-seir-series").numbers("R0"), &[1.0 / 0.99, 0.974_066], 5e-7);
}

#[test]
fn a_fixed_duration_of_one_period_hides_the_season() {
    let table = table("2007-fixed-duration");
    assert_near(&select(&table, "R0", &[("tau", 1.0)]), &[1.5; 3], 1.5e-8);
    let [low, high] = ends(&select(&table, "R0", &[("epsilon", 1.0)]));
    assert!(low < 1.49 && high > 1.5001, "other durations lower R0 or raise it");
}

#[test]
fn extinction_by_a_horizon_follows_kendall() {
    let table = table("2007-extinction");
    let by = |horizon| select(&table, "extinction_probability", &[("extinction_horizon", horizon)]);
    assert_near(&by(1.3), &[0.411_022_97], 1e-7);
    assert_near(&by(50.0), &[0.494_020_00], 1e-7);
}

#[test]
fn averaging_gives_the_wrong_threshold_under_seasonal_vaccination() {
    // From SciPy's DOP853 at 1e-13 and a root of the Floquet multiplier.
    let table = table("2007-vaccination");
    let at = |column| select(&table, column, &[("epsilon", 1.0)]);
    assert_near(&at("R0"), &[0.990_296_679], 1.1e-8);
    assert_near(&at("R0_averaged"), &[1.035_604_476], 1.1e-8);
    assert!(at("growth_rate")[0] < 0.0);
}

#[test]
fn the_page_on_the_papers_names_every_job() {
    let page = fs::read_to_string(project_file("docs/papers.md")).unwrap();
    let jobs = fs::read_dir(project_file("jobs/papers")).unwrap();
    let names = jobs.map(|job| job.unwrap().path().file_stem().unwrap().display().to_string());
    let missing: BTreeSet<String> =
        names.filter(|name| !page.contains(&format!("`{name}`"))).collect();
    assert!(missing.is_empty(), "{missing:?}");
}
