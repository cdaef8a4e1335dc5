//! What a fit found, as text, as JSON and as warnings.

use serde_json::{Value, json};

use super::outcome::{Estimate, Fit, Row};
use crate::message::{Message, Term, message};
use crate::plot::short;
use crate::wording::{count, counted, names};

const DIGITS: usize = 6;
const MOST_OPTIMA_IN_TEXT: usize = 10;

impl Fit {
    pub fn json(&self) -> Value {
        let those = |has: fn(&Estimate) -> bool| -> Vec<&str> {
            self.estimates.iter().filter(|x| has(x)).map(|x| x.name.as_str()).collect()
        };
        let intervals: Row =
            self.estimates.iter().map(|x| (x.name.clone(), json!(x.interval))).collect();
        json!({
            "point": self.labels,
            "optima": Vec::from_iter(self.optima.iter().map(|optimum| &optimum.columns)),
            "intervals": intervals,
            "on_bound": those(|x| x.is_on_bound),
            "not_identified": those(|x| !x.is_identified),
            "open_intervals": those(|x| x.is_open.contains(&true)),
            "evaluations": self.evaluations,
        })
    }

    pub fn text(&self) -> String {
        let mut lines = Vec::from_iter(self.title().map(|title| format!("{title}:")));
        let Some(best) = self.optima.first() else {
            lines.push("No fit.".into());
            return lines.join("\n");
        };
        let estimate = |x: &Estimate| {
            let remark = match x {
                Estimate { is_identified: false, .. } => "not identified",
                Estimate { is_on_bound: true, .. } => "on a bound",
                Estimate { is_open: [false, false], .. } => "",
                _ => "the interval reaches a bound",
            };
            vec![x.name.clone(), short(x.best, DIGITS), x.span(DIGITS), remark.into()]
        };
        let header = ["parameter", "best fit", "95% interval"].map(String::from).to_vec();
        lines.extend(aligned([header].into_iter().chain(self.estimates.iter().map(estimate))));

        let shown = || self.optima.iter().take(MOST_OPTIMA_IN_TEXT);
        let is_of_interest = |name: &&String| {
            !self.labels.contains_key(*name)
                && shown().any(|optimum| optimum.columns[*name] != "ok")
        };
        let columns: Vec<String> = best.columns.keys().filter(is_of_interest).cloned().collect();
        let rows = shown().map(|x| columns.iter().map(|name| cell(&x.columns[name])).collect());
        let found = match self.optima.len() {
            1 => "1 optimum".to_owned(),
            many @ ..=MOST_OPTIMA_IN_TEXT => format!("{many} optima"),
            many => format!("The best {MOST_OPTIMA_IN_TEXT} of {many} optima"),
        };
        lines.push(format!("\n{found}, from {}:", counted(self.evaluations, "evaluation")));
        lines.extend(aligned([columns.clone()].into_iter().chain(rows)));
        lines.join("\n")
    }

    /// Whatever a reader of the best fit and its intervals must know.
    pub fn doubts(&self) -> Vec<Message> {
        let mut doubts: Vec<Message> = self.of_estimates().into_iter().map(Message::from).collect();
        doubts.extend(self.of_search());
        let title = self.title().map_or(String::new(), |title| format!("{title}: "));
        doubts.into_iter().map(|doubt| message!(title.clone(), doubt)).collect()
    }

    /// What tells its point from the job's others.
    pub(super) fn title(&self) -> Option<String> {
        let labels = self.labels.iter().map(|(name, value)| format!("{name} = {}", cell(value)));
        labels.reduce(|all, label| format!("{all}, {label}"))
    }

    fn of_estimates(&self) -> Vec<String> {
        let (known, unknown): (Vec<_>, Vec<_>) =
            self.estimates.iter().partition(|x| x.is_identified);
        let mut doubts = Vec::from_iter(known.into_iter().filter_map(|x| {
            let (name, side) = (&x.name, x.is_open.iter().position(|&is_open| is_open)?);
            let bound = format!("the {} bound of its range, {}", ["lower", "upper"][side], short(x.interval[side], DIGITS));
            Some(match x.is_on_bound {
                true => format!("the best `{name}` lies on {bound}: widen the range, if it can go further"),
                false => format!("the interval of `{name}` is cut off by {bound}: widen the range, if it can go further"),
            })
        }));
        let subject = names(unknown.iter().map(|x| &x.name));
        match unknown.len() {
            0 => {}
            1 => doubts.push(format!("{subject} is not identified, as very different values fit about as well: give it a value, or add data that depend on it")),
            _ => doubts.push(format!("{subject} are not identified, as very different values fit about as well: give one a value, or add data that tell them apart")),
        }
        if let Some(rival) = self.rivals().next() {
            let values = self.estimates.iter().zip(&rival.values);
            let values: Vec<String> =
                values.map(|(x, &value)| format!("{} = {}", x.name, short(value, 4))).collect();
            doubts.push(format!(
                "another optimum, outside the intervals, fits about as well ({}): the data do not choose between them",
                values.join(", ")
            ));
        }
        doubts
    }

    fn of_search(&self) -> Vec<Message> {
        let Some(best) = self.optima.first() else {
            return vec![message!(
                "the likelihood is 0 or undefined throughout the ranges: look for cases that are observed while the model expects none; ",
                Term::Trace,
                " shows one course"
            )];
        };
        let mut doubts = Vec::new();
        match best.columns["status"].as_str() {
            Some("ok") | None => {}
            Some("chaotic") => doubts.push("the course at the best fit is chaotic, so neither it nor its intervals can be relied on".into()),
            Some(status) => doubts.push(format!("a column of the best fit is null ({status})").into()),
        }
        if !best.is_reached {
            doubts.push(
                "the climb to the best fit did not end, so a slightly better one lies beyond it"
                    .into(),
            );
        }
        if self.failures > 0 {
            let (failed, all) = (count(self.failures as u64), count(self.scanned as u64));
            doubts.push(format!("the likelihood is 0 or undefined at {failed} of the {all} points scanned, and no optimum is sought there").into());
        }
        if self.may_lack_optima {
            doubts.push(message!("there are so many optima that the best may be missed: narrow the ranges, and see whether another ", Term::Seed, " agrees"));
        }
        doubts
    }
}

impl Estimate {
    pub(super) fn span(&self, digits: usize) -> String {
        let [low, high] = self.interval.map(|end| short(end, digits));
        format!("{low} to {high}")
    }
}

fn cell(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Number(number) if number.is_f64() => {
            short(number.as_f64().unwrap_or_default(), DIGITS + 1)
        }
        _ => value.to_string(),
    }
}

fn aligned(rows: impl Iterator<Item = Vec<String>>) -> Vec<String> {
    let rows: Vec<Vec<String>> = rows.collect();
    let width = |k: usize| rows.iter().filter_map(|row| Some(row.get(k)?.chars().count())).max();
    let line = |row: &Vec<String>| {
        let padded =
            row.iter().enumerate().map(|(k, text)| format!("  {text:0$}", width(k).unwrap_or(0)));
        padded.collect::<String>().trim_end().to_owned()
    };
    rows.iter().map(line).collect()
}
