//! Which points a store holds, by its index alone.

use std::ops::Range;

use crate::error::Result;
use crate::store::{Record, Store, Tally};

#[derive(Clone, Debug, Default)]
pub struct Coverage {
    /// Ascending, with gaps between them.
    done: Vec<Range<u64>>,
    pub failures: Tally,
    /// Whether any chunk claims no points, or points that another has.
    pub is_garbled: bool,
}

impl Coverage {
    pub fn read(store: &Store, sweep: &Record) -> Result<Self> {
        let mut coverage = Self::default();
        store.for_each_entry(sweep, &mut |entry| {
            coverage.failures += entry.failures;
            coverage.add(entry.points);
            Ok(())
        })?;
        Ok(coverage)
    }

    fn add(&mut self, points: Range<u64>) {
        self.is_garbled |=
            points.is_empty() || self.done.last().is_some_and(|last| points.start < last.end);
        match self.done.last_mut() {
            _ if points.is_empty() => {}
            Some(last) if points.start <= last.end => last.end = last.end.max(points.end),
            _ => self.done.push(points),
        }
    }

    pub fn ranges(&self) -> &[Range<u64>] {
        &self.done
    }

    pub fn points(&self) -> u64 {
        count(&self.done)
    }

    /// The parts of `wanted` that the store lacks.
    pub fn missing(&self, wanted: &[Range<u64>]) -> Vec<Range<u64>> {
        let mut missing = Vec::new();
        for range in wanted {
            let first = self.done.partition_point(|done| done.end <= range.start);
            let mut at = range.start;
            for done in self.done[first..].iter().take_while(|done| done.start < range.end) {
                missing.extend((at < done.start).then_some(at..done.start));
                at = done.end;
            }
            missing.extend((at < range.end).then_some(at..range.end));
        }
        missing
    }
}

pub fn count(ranges: &[Range<u64>]) -> u64 {
    ranges.iter().map(|range| range.end - range.start).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_missing_is_what_is_wanted_less_what_is_done() {
        let mut coverage = Coverage::default();
        [2..4, 4..6, 5..6, 0..0, 9..20].into_iter().for_each(|points| coverage.add(points));
        assert_eq!(coverage.points(), 15);
        assert_eq!(coverage.missing(&[0..10, 12..14, 19..25]), [0..2, 6..9, 20..25]);
    }
}
