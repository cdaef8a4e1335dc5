//! Counting failed points by their status.

use std::collections::BTreeMap;
use std::ops::AddAssign;

use crate::point::Status;

/// The number of points with each status other than `ok`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally([u64; Status::ALL.len()]);

impl Tally {
    pub fn of(statuses: &[Status]) -> Self {
        let mut tally = Self::default();
        for &status in statuses.iter().filter(|&&status| status != Status::Ok) {
            tally.0[status as usize] += 1;
        }
        tally
    }

    pub fn total(&self) -> u64 {
        self.0.iter().fold(0, |total, &count| total.saturating_add(count))
    }

    /// The statuses that occur, by name.
    pub fn counts(&self) -> BTreeMap<&'static str, u64> {
        let named = Status::ALL.iter().map(|status| status.name()).zip(self.0);
        named.filter(|&(_, count)| count > 0).collect()
    }

    pub(super) fn to_json(self) -> String {
        serde_json::json!(self.counts()).to_string()
    }

    pub(super) fn from_json(text: &str) -> Option<Self> {
        let mut tally = Self::default();
        for (name, count) in serde_json::from_str::<BTreeMap<&str, u64>>(text).ok()? {
            tally.0[Status::ALL.iter().position(|status| status.name() == name)?] = count;
        }
        Some(tally)
    }
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.0.iter_mut().zip(other.0).for_each(|(sum, count)| *sum = sum.saturating_add(count));
    }
}
