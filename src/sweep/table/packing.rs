//! From results to the bytes of a chunk, and from chunks to finished rows.
//!
//! A chunk may begin and end inside a reduced group. It then holds a summary of the members that
//! it has at either end, and reading joins that to its neighbours' summaries.

use std::collections::BTreeMap;
use std::ops::Range;

use super::fragment::Fragment;
use super::layout::TableLayout;
use super::rows::{MOST_ROWS, ResultRows, Row};
use super::summary::Summary;
use crate::point::Results;
use crate::store::{Decoder, Encoder};

/// A chunk's points, cut where groups begin. Any part may be empty.
struct Parts {
    /// In a group that began before the chunk.
    head: Range<u64>,
    whole_groups: Range<u64>,
    /// In a group that begins in the chunk and goes on after it.
    tail: Range<u64>,
}

impl Parts {
    fn new(points: &Range<u64>, group_size: u64) -> Self {
        let first = points.start.next_multiple_of(group_size).min(points.end);
        let last = (points.end - points.end % group_size).max(first);
        Self { head: points.start..first, whole_groups: first..last, tail: last..points.end }
    }
}

/// The bytes for `points`, whose results start at row `offset` of `results`. A group whose
/// number is in `finished` has that row, whatever `results` say.
pub fn pack(
    layout: &TableLayout,
    points: &Range<u64>,
    results: &Results,
    offset: usize,
    finished: &BTreeMap<u64, Row>,
) -> Vec<u8> {
    let row_of = |point: u64| offset + (point - points.start) as usize;
    let mut encoder = Encoder::default();
    if layout.reduced.is_none() {
        let rows = offset..row_of(points.end);
        results.columns.iter().for_each(|column| encoder.floats(&column[rows.clone()]));
        encoder.statuses(&results.statuses[rows]);
        return encoder.finish();
    }

    let size = layout.grouping.group_size();
    let summarise = |part: Range<u64>| match finished.get(&(part.start / size)) {
        Some(row) => Fragment::Row(row.clone()),
        None => {
            let rows = row_of(part.start)..row_of(part.end);
            Fragment::Summary(Summary::new(results, rows, part.start % size, size))
        }
    };
    let Parts { head, whole_groups, tail } = Parts::new(points, size);
    let mut rows = ResultRows::new(0, layout.width());
    for start in whole_groups.step_by(size as usize) {
        summarise(start..start + size).append_to(&mut rows, size);
    }
    rows.columns.iter().for_each(|column| encoder.floats(column));
    encoder.statuses(&rows.statuses);
    for part in [head, tail].into_iter().filter(|part| !part.is_empty()) {
        summarise(part).encode(&mut encoder);
    }
    encoder.finish()
}

/// Turns chunks, taken in the order of their points, into the rows that they finish.
pub struct Unpacker<'a> {
    layout: &'a TableLayout,
    /// A group that has begun, and the point at which it must go on.
    open_group: Option<(Fragment, u64)>,
}

impl<'a> Unpacker<'a> {
    pub fn new(layout: &'a TableLayout) -> Self {
        Self { layout, open_group: None }
    }

    /// `None` if `bytes` are not what [`pack`] gives for `points`.
    pub fn unpack(&mut self, points: &Range<u64>, bytes: &[u8]) -> Option<ResultRows> {
        let size = self.layout.grouping.group_size();
        let Parts { head, whole_groups, tail } = Parts::new(points, size);
        let mut decoder = Decoder::new(bytes);
        let mut rows = self.decode_rows(&mut decoder, &whole_groups)?;

        if !head.is_empty() {
            let fragment = Fragment::decode(&mut decoder, self.layout, &head)?;
            if let Some(mut joined) = self.continue_group(fragment, &head) {
                joined.append(&rows, 0..rows.len());
                rows = joined;
            }
        }
        if !tail.is_empty() {
            self.open_group = Some((Fragment::decode(&mut decoder, self.layout, &tail)?, tail.end));
        }
        decoder.is_at_end().then_some(rows)
    }

    fn decode_rows(&self, decoder: &mut Decoder<'_>, points: &Range<u64>) -> Option<ResultRows> {
        let size = self.layout.grouping.group_size();
        let len = Some((points.end - points.start) / size).filter(|&len| len <= MOST_ROWS)?;
        let columns = (0..self.layout.width()).map(|_| decoder.floats(len as usize));
        let columns = columns.collect::<Option<_>>()?;
        Some(ResultRows {
            first: points.start / size,
            columns,
            statuses: decoder.statuses(len as usize)?,
        })
    }

    /// The open group's row, if `head` finishes it. After a gap the group stays unfinished.
    fn continue_group(&mut self, fragment: Fragment, head: &Range<u64>) -> Option<ResultRows> {
        let size = self.layout.grouping.group_size();
        let (mut group, _) = self.open_group.take().filter(|(_, next)| *next == head.start)?;
        group.absorb(fragment);
        if !head.end.is_multiple_of(size) {
            self.open_group = Some((group, head.end));
            return None;
        }
        let mut row = ResultRows::new(head.start / size, self.layout.width());
        group.append_to(&mut row, size);
        Some(row)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::point::Status;
    use crate::sweep::shard::scramble;

    /// The second group has a failed point, and the third has only failed points.
    fn results() -> Results {
        let mut results = Results::new(1, 21);
        let values =
            [0.3, 0.1, 0.7, 0.1, 0.7, 0.2, 0.7, 1e308, 1e308, 0.0, 1e308, 1e308, 1e308, 0.0];
        for row in 0..21 {
            let value = values.get(row).copied().filter(|_| row != 9);
            results.record(0, row, value.ok_or(Status::WorkLimit));
        }
        results
    }

    fn through_chunks(layout: &TableLayout, chunks: &[Range<u64>]) -> ResultRows {
        let mut unpacker = Unpacker::new(layout);
        let mut all = ResultRows::new(0, layout.width());
        for points in chunks {
            let bytes = pack(layout, points, &results(), points.start as usize, &BTreeMap::new());
            let rows = unpacker.unpack(points, &bytes).unwrap();
            all.append(&rows, 0..rows.len());
        }
        all
    }

    #[test]
    fn reduced_rows_are_right_and_do_not_depend_on_the_chunks() {
        let layout = TableLayout::of_sizes(3, 7);
        let whole = through_chunks(&layout, &[0..7, 7..21]);
        let row = |row: usize| whole.columns.iter().map(|column| column[row]).collect::<Vec<_>>();
        assert!((row(0)[1] - 0.4).abs() < 1e-15 && (row(1)[1] / 1e308 - 5.0 / 6.0).abs() < 1e-15);
        assert_eq!(row(0), [0.1, row(0)[1], 0.7, 1.0, 2.0, 0.0]);
        assert_eq!(row(1), [0.0, row(1)[1], 1e308, 6.0, 0.0, 1.0]);
        assert!(row(2)[..5].iter().all(|value| value.is_nan()) && row(2)[5] == 7.0);
        assert_eq!(whole.statuses, [Status::Ok, Status::WorkLimit, Status::WorkLimit]);

        for first in 1..20 {
            for second in first + 1..21 {
                let split = through_chunks(&layout, &[0..first, first..second, second..21]);
                assert_eq!(format!("{split:?}"), format!("{whole:?}"));
            }
        }
    }

    #[test]
    fn a_chaotic_member_counts_in_the_mean_and_is_no_failure() {
        let (layout, mut results) = (TableLayout::of_sizes(3, 7), results());
        (results.statuses[2], results.statuses[7]) = (Status::Chaotic, Status::Chaotic);
        let bytes = pack(&layout, &(0..14), &results, 0, &BTreeMap::new());
        let rows = Unpacker::new(&layout).unpack(&(0..14), &bytes).unwrap();
        assert_eq!(rows.statuses, [Status::Chaotic, Status::WorkLimit]);
        assert_eq!(rows.values(5), [0.0, 1.0]);
        assert!((rows.values(1)[0] - 0.4).abs() < 1e-15);
    }

    #[test]
    fn a_group_with_a_gap_gives_no_row() {
        let rows = through_chunks(&TableLayout::of_sizes(3, 7), &[0..9, 10..21]);
        assert_eq!(rows.values(5), [0.0, 7.0]);
    }

    #[test]
    fn garbled_bytes_never_panic_and_a_wrong_length_is_refused() {
        for layout in [TableLayout::of_sizes(21, 1), TableLayout::of_sizes(3, 7)] {
            let bytes = pack(&layout, &(3..17), &results(), 3, &BTreeMap::new());
            for len in 0..bytes.len() {
                assert!(Unpacker::new(&layout).unpack(&(3..17), &bytes[..len]).is_none());
            }
            for seed in 0..5000 {
                let (mut garbled, noise) = (bytes.clone(), scramble(seed));
                garbled[noise as usize % bytes.len()] = (noise >> 56) as u8;
                let rows = Unpacker::new(&layout).unpack(&(3..17), &garbled);
                assert!(rows.is_none_or(|rows| rows.values(0).len() == rows.len()));
            }
        }
    }
}
