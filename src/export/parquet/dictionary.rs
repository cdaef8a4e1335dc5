//! The distinct numbers of a column chunk.

use indexmap::IndexSet;

use super::runs::Run;

/// Room for a long axis, yet less than a page, so that a column of results gives up on its first.
const MOST_ENTRIES: usize = 25_000;

/// A double or an integer, by its eight bytes.
pub trait Number: Copy + PartialOrd {
    fn bits(self) -> u64;
}

impl Number for f64 {
    fn bits(self) -> u64 {
        self.to_bits()
    }
}

impl Number for i64 {
    fn bits(self) -> u64 {
        self.cast_unsigned()
    }
}

#[derive(Default)]
pub struct Dictionary {
    entries: IndexSet<u64>,
    /// Parquet allows plain pages after dictionary pages, but not the reverse.
    given_up: bool,
}

impl Dictionary {
    pub fn entries(&self) -> impl ExactSizeIterator<Item = u64> {
        self.entries.iter().copied()
    }

    /// `values` as runs of indices, or `None` if this page and all later ones must be plain.
    pub fn index(&mut self, values: &[impl Number]) -> Option<Vec<Run>> {
        self.given_up |= values.is_empty();
        if self.given_up {
            return None;
        }
        let known = self.entries.len();
        let mut runs = Vec::new();
        let mut next = 0;
        for run in values.chunk_by(|a, b| a.bits() == b.bits()) {
            let bits = run[0].bits();
            // An axis repeats its values in order, so the next entry is nearly always the one.
            let is_next = self.entries.get_index(next) == Some(&bits);
            let index = if is_next { next } else { self.entries.insert_full(bits).0 };
            if index >= MOST_ENTRIES {
                self.entries.truncate(known);
                self.given_up = true;
                return None;
            }
            runs.push(Run { index: index as u16, len: run.len() as u32 });
            next = if index + 1 == self.entries.len() { 0 } else { index + 1 };
        }
        Some(runs)
    }
}
