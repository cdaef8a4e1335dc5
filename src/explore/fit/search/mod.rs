//! The maxima of a log-likelihood over the unit cube, and the profile intervals around the best.

mod climb;
mod peaks;
mod profile;
mod stencil;
mod surface;
#[cfg(test)]
mod tests;

pub use climb::Ending;
pub use peaks::Peaks;
pub use profile::{FALL, Interval};
pub use surface::{Care, Place, Surface};

use crate::interrupt::Interrupted;
use profile::Profiles;

/// How often the profiles may start anew from a higher peak that they have come upon.
const MOST_RESTARTS: usize = 8;

/// There are no intervals if there is no peak.
pub fn search(
    surface: &dyn Surface,
    scan: &[Place],
) -> Result<(Peaks, Vec<Interval>), Interrupted> {
    let (mut peaks, mut restarts) = (Peaks::find(surface, scan)?, 0);
    while !peaks.all.is_empty() {
        match profile::profiles(surface, &peaks.all, scan, restarts < MOST_RESTARTS)? {
            Profiles::Intervals(intervals) => return Ok((peaks, intervals)),
            Profiles::Higher(place) => peaks.climb_from(surface, [place].into_iter())?,
        }
        restarts += 1;
    }
    Ok((peaks, Vec::new()))
}
