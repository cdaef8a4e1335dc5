//! The minimum, mean and maximum of each output over consecutive members of one group.

use std::ops::Range;

use super::pairwise::PairwiseSum;
use super::rows::{ReducedColumns, ResultRows};
use crate::point::{Results, Status};
use crate::store::{Decoder, Encoder};

#[derive(Clone, Debug)]
pub struct Summary {
    failed: u64,
    /// That of the first member that failed, or else `chaotic` if any member is.
    status: Status,
    statistics: Vec<Statistics>,
}

/// Of the members that have a value. Of equal extremes the first is kept.
#[derive(Clone, Debug)]
struct Statistics {
    count: u64,
    min: Extreme,
    max: Extreme,
    /// Of the values times [`scale`].
    sum: PairwiseSum,
}

#[derive(Clone, Copy, Debug)]
struct Extreme {
    value: f64,
    member: u64,
}

/// A power of two, and so exact, that keeps a group's sum from overflowing.
fn scale(group_size: u64) -> f64 {
    1.0 / group_size.next_power_of_two() as f64
}

fn graver(first: Status, next: Status) -> Status {
    if first.is_failure() || next == Status::Ok { first } else { next }
}

impl Summary {
    /// Summarises `rows` of `results`, the first of which is `first_member` of its group.
    pub fn new(results: &Results, rows: Range<usize>, first_member: u64, group_size: u64) -> Self {
        let statuses = results.statuses[rows.clone()].iter().copied();
        let summarise =
            |column: &Vec<f64>| Statistics::new(&column[rows.clone()], first_member, group_size);
        Self {
            failed: statuses.clone().filter(|status| status.is_failure()).count() as u64,
            status: statuses.fold(Status::Ok, graver),
            statistics: results.columns.iter().map(summarise).collect(),
        }
    }

    /// Takes in the members that follow these.
    pub fn absorb(&mut self, next: Self) {
        self.status = graver(self.status, next.status);
        self.failed = self.failed.saturating_add(next.failed);
        for (statistics, next) in self.statistics.iter_mut().zip(next.statistics) {
            statistics.count = statistics.count.saturating_add(next.count);
            statistics.widen(next.min, next.max);
            statistics.sum.absorb(next.sum);
        }
    }

    /// Adds the summary of a whole group to `rows`.
    pub fn append_to(&self, rows: &mut ResultRows, group_size: u64) {
        let columns = ReducedColumns { outputs: self.statistics.len() };
        for (output, Statistics { count, min, max, sum }) in self.statistics.iter().enumerate() {
            let mean = sum.total() / (*count as f64 * scale(group_size));
            for (column, value) in [
                (columns.min(output), min.value),
                (columns.mean(output), mean.max(min.value).min(max.value)),
                (columns.max(output), max.value),
                (columns.min_at(output), min.member as f64),
                (columns.max_at(output), max.member as f64),
            ] {
                rows.columns[column].push(if *count > 0 { value } else { f64::NAN });
            }
        }
        rows.columns[columns.failed()].push(self.failed as f64);
        rows.statuses.push(self.status);
    }

    pub fn encode(&self, encoder: &mut Encoder) {
        encoder.integer(self.failed);
        encoder.status(self.status);
        for Statistics { count, min, max, sum } in &self.statistics {
            encoder.integer(*count);
            for extreme in [min, max] {
                encoder.float(extreme.value);
                encoder.integer(extreme.member);
            }
            sum.encode(encoder);
        }
    }

    pub fn decode(decoder: &mut Decoder<'_>, outputs: usize, members: Range<u64>) -> Option<Self> {
        let (failed, status) = (decoder.integer()?, decoder.status()?);
        let mut statistics = Vec::new();
        for _ in 0..outputs {
            let count = decoder.integer()?;
            let mut extreme =
                || Some(Extreme { value: decoder.float()?, member: decoder.integer()? });
            let (min, max) = (extreme()?, extreme()?);
            let sum = PairwiseSum::decode(decoder, members.clone())?;
            statistics.push(Statistics { count, min, max, sum });
        }
        Some(Self { failed, status, statistics })
    }
}

impl Statistics {
    fn new(values: &[f64], first_member: u64, group_size: u64) -> Self {
        let mut statistics = Self {
            count: 0,
            min: Extreme { value: f64::INFINITY, member: 0 },
            max: Extreme { value: f64::NEG_INFINITY, member: 0 },
            sum: PairwiseSum::default(),
        };
        let scale = scale(group_size);
        for (member, &value) in (first_member..).zip(values) {
            statistics.count += u64::from(!value.is_nan());
            statistics.widen(Extreme { value, member }, Extreme { value, member });
            statistics.sum.add(member, if value.is_nan() { 0.0 } else { value * scale });
        }
        statistics
    }

    fn widen(&mut self, min: Extreme, max: Extreme) {
        if min.value < self.min.value {
            self.min = min;
        }
        if max.value > self.max.value {
            self.max = max;
        }
    }
}
