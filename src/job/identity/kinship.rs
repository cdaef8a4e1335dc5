//! Whether two jobs ask the same question, if at different points.

use std::collections::HashSet;

use serde_json::Value;

/// The keys that say nothing but which points there are, and how they are grouped into rows.
const KEYS_OF_POINTS: [&str; 4] = ["axes", "points", "sample", "reduce"];

/// Whether two resolved jobs give the same results wherever their parameters have the same values,
/// and their places the same data.
///
/// It sets aside what is known to describe the points, so any other key must be equal.
pub fn differ_only_in_points(one: &str, other: &str) -> bool {
    let parse = |json| serde_json::from_str(json).ok().filter(Value::is_object);
    let (Some(mut one), Some(mut other)) = (parse(one), parse(other)) else { return false };
    let varied: HashSet<String> = varied(&one).chain(varied(&other)).collect();

    // A formula shows as its value where all that it uses is fixed.
    for name in keys(&one["parameters"]) {
        unfold(&mut one, &mut other, &["parameters", &name]);
    }
    for season in keys(&one["forcing"]) {
        for key in ["amplitude", "phase"] {
            unfold(&mut one, &mut other, &["forcing", &season, key]);
        }
    }
    rest(one, &varied) == rest(other, &varied)
}

fn varied(job: &Value) -> impl Iterator<Item = String> {
    let lists = [&job["axes"], &job["points"]["columns"], &job["sample"]["parameters"]];
    let names = lists.into_iter().filter_map(Value::as_array).flatten();
    names.filter_map(Value::as_str).map(str::to_owned)
}

fn keys(table: &Value) -> Vec<String> {
    table.as_object().into_iter().flat_map(|table| table.keys().cloned()).collect()
}

/// Where one job has a formula and the other a number, gives both the formula.
fn unfold(one: &mut Value, other: &mut Value, path: &[&str]) {
    let places = [one, other].map(|job| path.iter().try_fold(job, |value, key| value.get_mut(key)));
    if let [Some(a), Some(b)] = places {
        match (&*a, &*b) {
            (Value::Number(_), Value::String(_)) => a.clone_from(b),
            (Value::String(_), Value::Number(_)) => b.clone_from(a),
            _ => {}
        }
    }
}

/// As text, because the order of a model's compartments counts.
fn rest(mut job: Value, varied: &HashSet<String>) -> String {
    // A parameter that is asked for is an output only while it is fixed.
    let parameters = keys(&job["parameters"]);
    if let Some(outputs) = job["outputs"].as_array_mut() {
        let is_given = |name: &str| varied.contains(name) || parameters.iter().any(|p| p == name);
        outputs.retain(|output| !output.as_str().is_some_and(is_given));
    }
    if let Some(parameters) = job["parameters"].as_object_mut() {
        parameters.retain(|name, _| !varied.contains(name));
    }
    if let Some(job) = job.as_object_mut() {
        job.retain(|key, _| !KEYS_OF_POINTS.contains(&key.as_str()));
    }
    forget_places(&mut job);
    job.to_string()
}

/// Data split by place are compared place by place, as the points are matched.
fn forget_places(value: &mut Value) {
    let Some(table) = value.as_object_mut() else { return };
    if ["by", "places", "sha256"].iter().all(|key| table.contains_key(*key)) {
        table.retain(|key, _| !["places", "sha256"].contains(&key.as_str()));
    }
    table.values_mut().for_each(forget_places);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_that_is_not_known_here_must_be_equal() {
        let job = |axis: &str, more: &str| {
            format!(r#"{{"axes":["x"],"parameters":{{"x":{axis}}},"outputs":[],"novel":{more}}}"#)
        };
        assert!(differ_only_in_points(&job("[1]", "1"), &job("[1,2]", "1")));
        assert!(!differ_only_in_points(&job("[1]", "1"), &job("[1,2]", "2")));
        assert!(!differ_only_in_points(&job("[1]", "1"), &job("[1,2]", r#""x""#)));
    }
}
