//! The distinct local maxima: a scan of the whole cube, and a climb from each of its high spots.

use super::climb::{Ending, Peak, Start, climb};
use super::surface::{Care, Place, Surface};
use crate::interrupt::Interrupted;
use crate::sorting::Arrange;

/// A place is a start if none of about this many around it is higher.
const NEIGHBOURS: f64 = 8.0;
/// Only this many of the scan's highest places can be starts.
const MOST_CANDIDATES: usize = 4096;
/// Climbs set out in waves, of this many for each coordinate, until one finds nothing new and
/// there have been several climbs for each peak.
const WAVE: usize = 8;
const CLIMBS_A_PEAK: usize = 6;
const MOST_WAVES: usize = 8;
/// Heights that differ by less than this are the same, and so are coordinates.
const SAME_HEIGHT: f64 = 1e-3;
const SAME_PLACE: f64 = 1e-4;
/// A new peak is compared with this many of the nearest that it could be the same as.
const MOST_SUSPECTS: usize = 3;
/// The shares of a search that the scan and the climbs are taken to be.
const SCAN_SHARE: f64 = 0.1;
pub const PEAKS_SHARE: f64 = 0.6;

/// Highest first.
#[derive(Default)]
pub struct Peaks {
    pub all: Vec<Peak>,
    /// How many places of the scan had no height.
    pub failures: usize,
    /// Whether the last climbs still found new ones.
    pub may_lack_some: bool,
}

impl Peaks {
    pub fn find(surface: &dyn Surface, scan: &[Place]) -> Result<Self, Interrupted> {
        let heights = surface.heights(scan, Care::Rough)?;
        let failures = heights.iter().filter(|height| height.is_nan()).count();
        let mut peaks = Self { failures, ..Self::default() };
        let (starts, wave) = (high_spots(scan, &heights), WAVE * scan[0].len());
        for (round, starts) in starts.chunks(wave).take(MOST_WAVES).enumerate() {
            let left = (PEAKS_SHARE - SCAN_SHARE) * 0.5_f64.powi(round as i32);
            surface.progress(PEAKS_SHARE - left);
            let known = peaks.all.len();
            peaks.climb_from(surface, starts.iter().map(|&k| scan[k].clone()))?;
            let has_found = peaks.all.len() > known;
            peaks.may_lack_some = has_found && round + 1 == MOST_WAVES;
            if !has_found && (round + 1) * wave >= CLIMBS_A_PEAK * known {
                break;
            }
        }
        Ok(peaks)
    }

    /// Adds the peaks above `places` that are new.
    pub fn climb_from(
        &mut self,
        surface: &dyn Surface,
        places: impl Iterator<Item = Place>,
    ) -> Result<(), Interrupted> {
        let mut found = climb(surface, places.map(|place| Start { place, held: None }).collect())?;
        found.retain(|peak| peak.height.is_finite());
        found.arrange_by(|a, b| b.height.total_cmp(&a.height));
        for peak in found {
            let peak = onto_faces(surface, peak)?;
            let is_highest = self.all.first().is_none_or(|best| peak.height > best.height);
            if peak.ending == Ending::Unfinished && !is_highest {
                continue;
            }
            let twins = self.twins(surface, &peak)?;
            if twins.first().is_none_or(|&twin| peak.height > self.all[twin].height) {
                twins.iter().rev().for_each(|&twin| drop(self.all.remove(twin)));
                self.all.insert(self.all.partition_point(|x| x.height >= peak.height), peak);
            }
        }
        Ok(())
    }

    /// The known peaks that are the same as `peak`, highest first.
    fn twins(&self, surface: &dyn Surface, peak: &Peak) -> Result<Vec<usize>, Interrupted> {
        let may_be_twin = |&index: &usize| {
            let other = &self.all[index];
            let lower = if peak.height < other.height { peak } else { other };
            lower.ending != Ending::Level || (peak.height - other.height).abs() <= SAME_HEIGHT
        };
        let distance = |index: usize| {
            let gaps = peak.place.iter().zip(&self.all[index].place).map(|(a, b)| (a - b).abs());
            gaps.sum::<f64>()
        };
        let mut suspects: Vec<usize> = (0..self.all.len()).filter(may_be_twin).collect();
        suspects.arrange_by(|&a, &b| distance(a).total_cmp(&distance(b)));
        let mut twins = Vec::new();
        for index in suspects.into_iter().take(MOST_SUSPECTS) {
            if are_joined(surface, peak, &self.all[index])? {
                twins.push(index);
                if peak.height <= self.all[index].height {
                    break;
                }
            }
        }
        twins.arrange();
        Ok(twins)
    }
}

/// The places with no higher one near them, highest first.
fn high_spots(scan: &[Place], heights: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..scan.len()).filter(|&k| heights[k].is_finite()).collect();
    order.arrange_by(|&a, &b| heights[b].total_cmp(&heights[a]));
    order.truncate(MOST_CANDIDATES);
    let reach = 0.5 * libm::pow(NEIGHBOURS / scan.len() as f64, 1.0 / scan[0].len() as f64);
    let is_near =
        |a: usize, b: usize| scan[a].iter().zip(&scan[b]).all(|(x, y)| (x - y).abs() < reach);
    let is_high =
        |&(rank, &k): &(usize, &usize)| !order[..rank].iter().rev().any(|&x| is_near(k, x));
    order.iter().enumerate().filter(is_high).map(|(_, &k)| k).collect()
}

/// Moves a peak onto each face of the cube that it all but touches, if it is no lower there.
fn onto_faces(surface: &dyn Surface, mut peak: Peak) -> Result<Peak, Interrupted> {
    for axis in 0..peak.place.len() {
        let mut place = peak.place.clone();
        place[axis] = place[axis].round();
        if (place[axis] - peak.place[axis]).abs() < SAME_PLACE {
            let height = surface.heights(std::slice::from_ref(&place), Care::Fine)?[0];
            if height >= peak.height - 1e-9 * (1.0 + 1e-3 * height.abs()) {
                (peak.place, peak.height) = (place, height);
            }
        }
    }
    Ok(peak)
}

/// Whether two peaks are one: close, or on a ridge that no coordinate's profile shows a dip in.
fn are_joined(surface: &dyn Surface, one: &Peak, other: &Peak) -> Result<bool, Interrupted> {
    let between =
        |share: f64| one.place.iter().zip(&other.place).map(move |(a, b)| a + share * (b - a));
    let apart =
        (0..one.place.len()).filter(|&k| (one.place[k] - other.place[k]).abs() > SAME_PLACE);
    // Not halfway, where evenly spaced peaks have a third.
    let starts = apart
        .flat_map(|k| [0.29, 0.59].map(|x| Start { place: between(x).collect(), held: Some(k) }));
    Ok(climb(surface, starts.collect())?
        .iter()
        .all(|pass| pass.height > one.height.min(other.height) - SAME_HEIGHT))
}
