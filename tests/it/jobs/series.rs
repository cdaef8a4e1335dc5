//! Series, and data with one table for each place.

use episweep::job::{Column, Job};

use super::{assert_refused, with_data};
use crate::support::Folder;

/// `total` is the integral of the series from t0 to `end`, and `last` its value there.
const MODEL: &str = r#"
[model]
infected = ["I"]
initial = { S = 1, I = 1e-3 }
flows = [
  { from = "S", to = "I", rate = "0.3 * exp(x / 100) * S * I", infection = true },
  { from = "I", rate = "0.2 * I" },
]
[measures]
total = { integral = "x", to = "end" }
last = { value = "x", at = "end" }
"#;
const PLACES: &str = "city,quarter,x\nLyon,1,-4\nLyon,2,8\nLyon,3,20\nLyon,4,4\n\
                      New York,1,1\nNew York,2,1\nNew York,3,1\nNew York,4,5\n";
const DATES: &str = "date,x\n2024-01-11,-2\n2024-01-01,4\n2024-01-21,\n2024-03-01,8\n";

fn text(top: &str, end: f64, series: &str) -> String {
    format!("time_unit = 'day'\n{top}\n{MODEL}[parameters]\nend = {end}\n[series.x]\n{series}")
}

fn by_city(top: &str) -> String {
    text(top, 365.0, "file = 'data.csv'\ncolumn = 'x'\nby = 'city'")
}

fn dated(end: f64) -> String {
    text("", end, "file = 'data.csv'\nrepeat = false\norigin = '2024-01-01'")
}

#[track_caller]
fn assert_column(job: &Job, name: &str, expected: &[f64]) {
    let table = job.evaluate().unwrap();
    let actual = table.numbers(name).unwrap();
    let is_near = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-8 * b.abs().max(1.0);
    assert!(
        actual.len() == expected.len() && actual.iter().zip(expected).all(is_near),
        "{actual:?}"
    );
}

#[test]
fn a_repeating_series_keeps_its_units() {
    let load =
        |changes| with_data(&text("", 365.0 * 1.375, "values = [-4, 8, 20, 4]"), "", changes);
    let (linear, step) = (load(&[]).unwrap(), load(&["series.x.interpolation=step"]).unwrap());
    assert_eq!(linear.warnings(), [""; 0]);
    assert_column(&linear, "last", &[8.0]);
    assert_column(&linear, "total", &[365.0 * (7.0 - 2.0 / 8.0 + 2.0 / 4.0)]);
    assert_column(&step, "total", &[365.0 * (7.0 - 4.0 / 4.0 + 8.0 / 8.0)]);
}

#[test]
fn dated_rows_are_knots_whose_ends_hold() {
    let within = with_data(&dated(35.0), DATES, &[]).unwrap();
    assert_eq!(within.warnings(), [""; 0]);
    assert_column(&within, "last", &[3.0]);
    let beyond = with_data(&dated(70.0), DATES, &["t0=-5"]).unwrap();
    assert_column(&beyond, "total", &[20.0 + 10.0 + 150.0 + 80.0]);
    let [warning] = beyond.warnings() else { panic!("{:?}", beyond.warnings()) };
    assert!(
        warning.contains("read from time -5") && warning.contains("ends at time 60"),
        "{warning}"
    );
    let held = with_data(&dated(35.0), DATES, &["series.x.interpolation=step"]).unwrap();
    assert_column(&held, "total", &[40.0 - 50.0]);
    let typed = text("", 35.0, "repeat = false\ntimes = [0, 10, 60]\nvalues = [4, -2, 8]");
    assert_eq!(format!("{:?}", with_data(&typed, "", &[]).unwrap()), format!("{within:?}"));
}

#[test]
fn places_are_an_axis_a_choice_or_a_column_of_the_points() {
    let all = with_data(&by_city(""), PLACES, &[]).unwrap();
    let labels = Column::Text(vec![Some("Lyon".into()), Some("New York".into())]);
    assert_eq!(all.evaluate().unwrap().column("city"), Some(&labels));
    assert_column(&all, "total", &[365.0 * 7.0, 365.0 * 2.0]);
    assert_column(&with_data(&by_city(""), PLACES, &["city=New York"]).unwrap(), "total", &[730.0]);

    let folder = Folder::with_job(&by_city("points = 'points.csv'"));
    folder.write("data.csv", PLACES);
    folder.write("points.csv", "City\nnew york\nLyon\nNew York\n");
    assert_column(
        &Job::load(folder.path("job.toml"), &[]).unwrap(),
        "total",
        &[730.0, 2555.0, 730.0],
    );
    folder.write("points.csv", "city\nLyon\nLyons\n");
    assert_refused(Job::load(folder.path("job.toml"), &[]), &["`Lyons`", "line 3", "mean `Lyon`"]);
    folder.write("points.csv", "town,t0\nLyon,3\n");
    let crossed = Job::load(folder.path("job.toml"), &[]).unwrap();
    assert!(crossed.warnings().iter().any(|warning| warning.contains("no column `city`")));
    assert_eq!(crossed.total_points(), 2);
}

#[test]
fn a_place_has_the_same_bits_among_others_as_alone() {
    let job = "model = 'seir'\noutputs = ['final_size', 'R0']\n[parameters]\nbeta = 90\ngamma = 52\n\
               delta = 70\ni = 1e-4\n[forcing.beta]\nfile = 'data.csv'\ncolumn = 'x'\namplitude = 0.5";
    let data = PLACES.replace("-4", "0");
    let table = |change| with_data(job, &data, &[change]).unwrap().evaluate().unwrap();
    let both = table("forcing.beta.by=city");
    for (row, only) in
        ["forcing.beta.where={city=Lyon}", "forcing.beta.where={city=New York}"].iter().enumerate()
    {
        for name in ["final_size", "R0"] {
            assert_eq!(both.numbers(name).unwrap()[row], table(only).numbers(name).unwrap()[0]);
        }
    }
}

#[test]
fn a_store_needs_no_files_and_knows_when_they_change() {
    let folder = Folder::with_job(&by_city(""));
    folder.write("data.csv", PLACES);
    folder.run(&["run", "job.toml"]).exits(0);
    let first = folder.table("output/job.parquet");
    assert_eq!(first.texts("city"), ["Lyon", "New York"]);
    folder.write("data.csv", PLACES.replace("20", "24"));
    folder.run(&["run", "job.toml"]).exits(0).says("series.x: the file's contents changed");
    for name in ["data.csv", "output/job.parquet"] {
        std::fs::remove_file(folder.path(name)).unwrap();
    }
    folder.run(&["run", "output/job.sqlite", "--sweep", "1"]).exits(0);
    assert_eq!(folder.table("output/job.parquet").batch, first.batch);
    let one = folder
        .run(&["eval", "output/job.sqlite", "city=Lyon", "end=730", "--json"])
        .exits(0)
        .json();
    assert!((one["total"].as_f64().unwrap() - 730.0 * 7.0).abs() < 1e-5);
}

#[test]
fn mistakes_are_refused() {
    for (series, words) in [
        ("", "either `values` or `file`"),
        ("values = []", "empty"),
        ("values = [1, nan]", "finite"),
        ("values = [1]\nby = 'city'", "there is none"),
        ("values = [1, 2]\nrepeat = false\ntimes = [1, 1]", "rising order"),
        ("values = [1]\namplitude = 1", "unknown key `amplitude`"),
        ("file = 'data.csv'\norigin = '2024-01-01'", "repeat = false"),
        ("file = 'data.csv'\nrepeat = false", "different values at time 1"),
    ] {
        assert_refused(with_data(&text("", 9.0, series), "day,x\n1,2\n1,3\n2,4\n", &[]), &[words]);
    }
    assert_refused(
        with_data(&by_city(""), PLACES, &["city=Nice"]),
        &["no rows for the city `Nice`"],
    );
    let negative = text("", 9.0, "values = [-1, 3]").replace("exp(x / 100)", "x");
    assert_refused(with_data(&negative, "", &[]), &["is negative"]);
}
