//! Which places a job is about, and which of them each point is at.

use std::collections::HashMap;

use indexmap::{IndexMap, IndexSet};

use super::contents::Data;
use crate::job::parse::{Document, key_of};
use crate::job_error::JobError;
use crate::space::{Places, Rows};
use crate::spelling::nearest;
use crate::wording::number;

/// The places of each `by` column. Each of `data` is left with their tables alone, in their order.
pub fn resolve<'a>(
    document: &Document,
    rows: &Rows,
    data: impl Iterator<Item = &'a mut Data>,
) -> Result<Vec<Places>, JobError> {
    let mut columns: IndexMap<String, Vec<&mut Data>> = IndexMap::new();
    for data in data {
        if let Some(by) = &data.by {
            columns.entry(by.clone()).or_default().push(data);
        }
    }
    columns.into_iter().map(|(column, data)| of_column(&column, document, rows, data)).collect()
}

fn of_column(
    column: &str,
    document: &Document,
    rows: &Rows,
    mut data: Vec<&mut Data>,
) -> Result<Places, JobError> {
    let first = Labels::of(data[0]);
    let mut of_rows = Vec::new();
    let chosen: Vec<usize> = match (document.places.get(column), rows.column_named(column)) {
        (Some(listed), _) if listed.is_empty() => {
            return Err(JobError::new("this list is empty", "give it at least one value")
                .at(key_of(column)));
        }
        (Some(listed), _) => {
            let found = listed.iter().map(|label| first.find(label, "", "check the spelling"));
            found.collect::<Result<_, _>>().map_err(|error| error.at(key_of(column)))?
        }
        (None, Some(index)) => {
            let mut chosen = IndexSet::new();
            for row in 0..rows.len() {
                let label = rows.label(index, row);
                let found = first.position(&label).ok_or_else(|| {
                    let place = format!(", which is on {}", rows.whereabouts(row as u64));
                    first.missing(&label, &place, "add its data, or remove the point").at("points")
                })?;
                of_rows.push(chosen.insert_full(found).0 as f64);
            }
            chosen.into_iter().collect()
        }
        (None, None) => {
            for other in &data[1..] {
                let place = format!(", which `{}` has", other.key);
                other
                    .tables
                    .iter()
                    .try_for_each(|(label, _)| first.find(label, &place, UNEQUAL).map(drop))?;
            }
            (0..data[0].tables.len()).collect()
        }
    };
    let labels: Vec<String> = chosen.iter().map(|&index| data[0].tables[index].0.clone()).collect();
    for data in &mut data {
        let own = Labels::of(data);
        let table = |label: &String| {
            Ok((label.clone(), data.tables[own.find(label, "", UNEQUAL)?].1.clone()))
        };
        data.tables = labels.iter().map(table).collect::<Result<_, JobError>>()?;
    }
    Ok(Places::new(column, labels, of_rows))
}

const UNEQUAL: &str =
    "add its data, or name the places to use in a points file or under [parameters]";

/// Finds a label as it is spelt, or else as the only one with the same number or the same letters.
struct Labels<'a> {
    data: &'a Data,
    exact: HashMap<&'a str, usize>,
    loose: HashMap<String, Option<usize>>,
}

impl<'a> Labels<'a> {
    fn of(data: &'a Data) -> Self {
        let (mut exact, mut loose) = (HashMap::new(), HashMap::new());
        for (index, (label, _)) in data.tables.iter().enumerate() {
            exact.entry(label.as_str()).or_insert(index);
            loose.entry(loosened(label)).and_modify(|twin| *twin = None).or_insert(Some(index));
        }
        Self { data, exact, loose }
    }

    fn position(&self, label: &str) -> Option<usize> {
        self.exact.get(label).copied().or_else(|| *self.loose.get(&loosened(label))?)
    }

    fn find(&self, label: &str, place: &str, remedy: &str) -> Result<usize, JobError> {
        self.position(label).ok_or_else(|| self.missing(label, place, remedy))
    }

    fn missing(&self, label: &str, place: &str, remedy: &str) -> JobError {
        let known = self.data.tables.iter().map(|(label, _)| label.as_str());
        let guess = nearest(label, known).map(|near| format!("did you mean `{}`? If not, ", near));
        let cause = format!("`{}` has no rows{}{place}", self.data.key, self.data.whose(label));
        JobError::new(cause, format!("{}{remedy}", guess.unwrap_or_default()))
    }
}

fn loosened(label: &str) -> String {
    // Longer codes would lose digits as numbers.
    let as_number = label.trim().parse().ok().filter(|value: &f64| value.abs() < 1e15);
    as_number.map_or_else(|| label.trim().to_lowercase(), number)
}
