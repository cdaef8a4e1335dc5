//! Counting points by their status.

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

    pub fn failed_points(&self) -> u64 {
        self.failures().into_values().fold(0, u64::saturating_add)
    }

    pub fn chaotic_points(&self) -> u64 {
        self.0[Status::Chaotic as usize]
    }

    /// The failures that occur, by name.
    pub fn failures(&self) -> BTreeMap<&'static str, u64> {
        self.counts(Status::is_failure)
    }

    fn counts(&self, is_wanted: fn(Status) -> bool) -> BTreeMap<&'static str, u64> {
        let counts = Status::ALL.into_iter().zip(self.0);
        let wanted = counts.filter(|&(status, count)| count > 0 && is_wanted(status));
        wanted.map(|(status, count)| (status.name(), count)).collect()
    }

    pub(super) fn to_json(self) -> String {
        serde_json::json!(self.counts(|_| true)).to_string()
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
