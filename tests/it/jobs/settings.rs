//! Settings that a program gives as values, and not as text.

use episweep::job::Setting;
use episweep::probes::{removal, setting};

use super::*;

#[test]
fn typed_settings_reach_the_job_as_they_are() {
    let with = |settings: Vec<Result<Setting, JobError>>| {
        Job::parse(SIR, &Vec::from_iter(settings.into_iter().map(Result::unwrap)))
    };
    let table = with(vec![
        setting("outputs", vec!["beta"]),
        setting("r", vec![5e-324]),
        setting("R0", vec![0.1 + 0.2]),
        setting("t0", toml::toml! { from = 0.1 to = 1e300 points = 2 }),
    ]);
    let table = table.unwrap().evaluate().unwrap();
    for (name, expected) in [("r", [5e-324; 2]), ("R0", [0.1 + 0.2; 2]), ("t0", [0.1, 1e300])] {
        assert_eq!(table.numbers(name).unwrap(), expected);
    }
    for name in ["a,b", "it's \"c\""] {
        assert_refused(with(vec![setting("outputs", vec![name])]), &[&format!("`{name}`")]);
    }
    assert_refused(with(vec![setting("points", "{1}\n.csv")]), &["{1}", ".csv"]);
    assert_refused(with(vec![removal("gamma")]), &["`gamma`"]);
}
