//! What a chunk knows of a reduced group of which it has some members.

use std::ops::Range;

use super::layout::TableLayout;
use super::rows::{ResultRows, Row};
use super::summary::Summary;
use crate::store::{Decoder, Encoder};

/// Stands where a summary has its number of failed points.
const WHOLE_ROW: u64 = u64::MAX;

pub enum Fragment {
    /// Of those members alone.
    Summary(Summary),
    /// The group's finished row, from an earlier sweep. It cannot be cut, so each part has all of it.
    Row(Row),
}

impl Fragment {
    /// Takes in the members that follow these.
    pub fn absorb(&mut self, next: Self) {
        match (&mut *self, next) {
            (Self::Summary(summary), Self::Summary(next)) => summary.absorb(next),
            (Self::Summary(_), row) => *self = row,
            (Self::Row(_), _) => {}
        }
    }

    /// Adds the row of a whole group to `rows`.
    pub fn append_to(&self, rows: &mut ResultRows, group_size: u64) {
        match self {
            Self::Summary(summary) => summary.append_to(rows, group_size),
            Self::Row(row) => rows.push(row),
        }
    }

    pub fn encode(&self, encoder: &mut Encoder) {
        match self {
            Self::Summary(summary) => summary.encode(encoder),
            Self::Row(Row { values, status }) => {
                encoder.integer(WHOLE_ROW);
                encoder.status(*status);
                encoder.floats(values);
            }
        }
    }

    pub fn decode(
        decoder: &mut Decoder<'_>,
        layout: &TableLayout,
        part: &Range<u64>,
    ) -> Option<Self> {
        if decoder.skip(WHOLE_ROW) {
            let status = decoder.status()?;
            return Some(Self::Row(Row { status, values: decoder.floats(layout.width())? }));
        }
        let first = part.start % layout.grouping.group_size();
        let members = first..first + (part.end - part.start);
        Summary::decode(decoder, layout.outputs, members).map(Self::Summary)
    }
}
