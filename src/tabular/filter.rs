//! Choosing rows by the key `where`.

use indexmap::IndexSet;

use super::keys::Literals;
use super::numbers::Numbers;
use super::row::Row;
use crate::job_error::JobError;
use crate::spelling::suggest;
use crate::wording;

/// What one column must hold.
pub struct Condition<'a> {
    pub column: usize,
    name: &'a str,
    wanted: &'a Literals,
    is_met: bool,
    /// What the column holds instead, until a row meets the condition.
    others: IndexSet<String>,
}

impl<'a> Condition<'a> {
    pub fn new(column: usize, name: &'a str, wanted: &'a Literals) -> Self {
        Self { column, name, wanted, is_met: false, others: IndexSet::new() }
    }

    pub fn admits(&mut self, row: &Row, numbers: Numbers) -> bool {
        const MOST_SUGGESTED: usize = 100_000;
        let cell = row.cell(self.column);
        let matches = self.wanted.matches(cell, numbers);
        self.is_met |= matches;
        if !self.is_met && self.others.len() < MOST_SUGGESTED && !self.others.contains(cell) {
            self.others.insert(cell.to_owned());
        }
        matches
    }

    /// If rows were offered, and none was admitted.
    pub fn refusal(&self, file: &str) -> Option<JobError> {
        let (wanted, name) = (self.wanted.listed(), self.name);
        let cause = format!(
            "`where` chooses no row of {file}: none has {} in `{name}`",
            wording::names(&wanted)
        );
        let remedy = || suggest(&wanted.concat(), self.others.iter().map(String::as_str));
        (!self.is_met && !self.others.is_empty()).then(|| JobError::new(cause, remedy()))
    }
}
