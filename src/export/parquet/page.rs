//! A column's cells as one data page, with a dictionary if they take few values.

use indexmap::IndexSet;
use parquet::file::statistics::Statistics;

use super::runs::{self, Run};
use crate::export::{Cells, widen};
use crate::point::Status;

/// Room for most axes, and few enough that a column of results soon gives up.
const MOST_ENTRIES: usize = 2048;

/// Not yet compressed.
pub struct Pages {
    pub rows: usize,
    pub dictionary: Option<Dictionary>,
    pub data: Vec<u8>,
    /// With these, a query for one value of a slow axis skips the other row groups.
    pub statistics: Statistics,
}

pub struct Dictionary {
    pub entries: usize,
    pub body: Vec<u8>,
}

impl Pages {
    pub fn of(cells: Cells<'_>) -> Self {
        match cells {
            Cells::Float(cells) => Self::of_floats(cells),
            Cells::Integer(cells) => Self::of_integers(cells),
            Cells::Text(cells) => Self::of_texts(cells),
            Cells::Status(cells) => Self::of_statuses(cells),
        }
    }

    fn of_floats(cells: &[f64]) -> Self {
        // Without an early exit this vectorises, and most columns have no nulls.
        let has_nulls = cells.iter().fold(false, |any, cell| any | cell.is_nan());
        let present: Vec<f64>;
        let (values, mut data) = if has_nulls {
            present = cells.iter().copied().filter(|cell| !cell.is_nan()).collect();
            (&present[..], runs::presence(cells, |cell| !cell.is_nan()))
        } else {
            (cells, runs::all_present(cells.len()))
        };
        let (dictionary, range) = write_numbers(values, f64::to_bits, &mut data);
        // The format asks that a range which ends at zero include both zeros.
        let min = range.map(|(min, _)| if min == 0.0 { -0.0 } else { min });
        let max = range.map(|(_, max)| if max == 0.0 { 0.0 } else { max });
        let nulls = Some((cells.len() - values.len()) as u64);
        let statistics = Statistics::double(min, max, None, nulls, false);
        Self { rows: cells.len(), dictionary, data, statistics }
    }

    fn of_integers(cells: &[Option<i64>]) -> Self {
        let values: Vec<i64> = cells.iter().flatten().copied().collect();
        let mut data = runs::presence(cells, Option::is_some);
        let (dictionary, range) = write_numbers(&values, i64::cast_unsigned, &mut data);
        let ((min, max), nulls) = (range.unzip(), Some((cells.len() - values.len()) as u64));
        let statistics = Statistics::int64(min, max, None, nulls, false);
        Self { rows: cells.len(), dictionary, data, statistics }
    }

    fn of_texts(cells: &[Option<String>]) -> Self {
        let mut data = runs::presence(cells, Option::is_some);
        cells.iter().flatten().for_each(|text| write_text(text, &mut data));
        let nulls = cells.iter().filter(|cell| cell.is_none()).count() as u64;
        let statistics = Statistics::byte_array(None, None, None, Some(nulls), false);
        Self { rows: cells.len(), dictionary: None, data, statistics }
    }

    /// The dictionary is all the statuses, so a code is its own index.
    fn of_statuses(cells: &[Status]) -> Self {
        let mut dictionary = Dictionary { entries: Status::ALL.len(), body: Vec::new() };
        Status::ALL.iter().for_each(|status| write_text(status.name(), &mut dictionary.body));
        let runs: Vec<Run> = runs::of_equals(cells, |status| status as u64)
            .map(|run| Run { index: run[0] as u16, len: run.len() as u32 })
            .collect();
        let mut data = runs::all_present(cells.len());
        runs::write_indices(&runs, dictionary.entries, &mut data);
        let statistics = Statistics::byte_array(None, None, None, Some(0), false);
        Self { rows: cells.len(), dictionary: Some(dictionary), data, statistics }
    }
}

/// Appends `values` to `data`, and returns the dictionary that they refer to and their range.
fn write_numbers<T: Copy + PartialOrd>(
    values: &[T],
    bits: impl Fn(T) -> u64 + Copy,
    data: &mut Vec<u8>,
) -> (Option<Dictionary>, Option<(T, T)>) {
    let plain = |&value: &T| bits(value).to_le_bytes();
    let Some((distinct, runs)) = index(values, bits) else {
        data.extend(values.iter().flat_map(plain));
        return (None, range(values));
    };
    runs::write_indices(&runs, distinct.len(), data);
    let body = distinct.iter().flat_map(plain).collect();
    (Some(Dictionary { entries: distinct.len(), body }), range(&distinct))
}

/// The distinct values and runs of indices into them, unless there are none or too many.
fn index<T: Copy>(values: &[T], bits: impl Fn(T) -> u64) -> Option<(Vec<T>, Vec<Run>)> {
    let (mut known, mut distinct, mut runs) = (IndexSet::new(), Vec::new(), Vec::new());
    let mut next = 0;
    for run in runs::of_equals(values, &bits) {
        // An axis repeats its values in order, so the next entry is nearly always the one.
        let is_next = distinct.get(next).is_some_and(|&entry| bits(entry) == bits(run[0]));
        let index = if is_next { next } else { known.insert_full(bits(run[0])).0 };
        if index == MOST_ENTRIES {
            return None;
        }
        if index == distinct.len() {
            distinct.push(run[0]);
        }
        runs.push(Run { index: index as u16, len: run.len() as u32 });
        next = if index + 1 == distinct.len() { 0 } else { index + 1 };
    }
    (!distinct.is_empty()).then_some((distinct, runs))
}

fn range<T: Copy + PartialOrd>(values: &[T]) -> Option<(T, T)> {
    values.first().map(|&first| widen((first, first), values))
}

fn write_text(text: &str, data: &mut Vec<u8>) {
    data.extend((text.len() as u32).to_le_bytes());
    data.extend(text.as_bytes());
}
