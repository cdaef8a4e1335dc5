//! What a search sees: a log-likelihood over the unit cube.

use crate::interrupt::Interrupted;

/// A place in the unit cube.
pub type Place = Vec<f64>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Care {
    /// Enough to rank places.
    Rough,
    /// Enough to take differences between close ones.
    Fine,
}

pub trait Surface {
    /// The log-likelihood at each of `places`, or NaN.
    fn heights(&self, places: &[Place], care: Care) -> Result<Vec<f64>, Interrupted>;

    /// Hears about what share of the search is done.
    fn progress(&self, share: f64);
}
