//! Profile-likelihood intervals: how far each coordinate can go from the best, with the others free.
//!
//! All the ends are sought together. Each walks out along its profile until it has fallen too far,
//! and then closes in by secants on the root of the deviance, which is nearly straight.

use super::climb::{Peak, Start, climb};
use super::peaks::PEAKS_SHARE;
use super::surface::{Care, Place, Surface};
use crate::interrupt::Interrupted;
use crate::sorting::Arrange;

/// The 97.5% quantile of the normal distribution, whose square is the 95% one of χ² with one degree.
const LIMIT: f64 = 1.959_963_984_540_054;
/// The fall in log-likelihood at an interval's end.
pub const FALL: f64 = 0.5 * LIMIT * LIMIT;
/// A profile is flat as far as the root of its deviance stays below this.
const FLAT: f64 = 0.1;
/// A longer stride could pass over a valley.
const LONGEST_STRIDE: f64 = 1.0 / 16.0;
const SHORTEST_STRIDE: f64 = 1e-7;
const MOST_PROBES: usize = 120;
/// A height above another by less than this is no better.
const BETTER: f64 = 1e-5;
/// An end is checked against a scan of its slice, with this part of the whole scan's places.
const SLICE_PART: usize = 16;
const MOST_CHECKS: usize = 4;

#[derive(Clone, Copy, Debug)]
pub struct Interval {
    pub ends: [f64; 2],
    /// Whether much of it is as good as the best.
    pub is_flat: bool,
}

pub enum Profiles {
    /// One for each coordinate.
    Intervals(Vec<Interval>),
    /// A profile has led to this place, which is higher than the best.
    Higher(Place),
}

/// Around the first of `peaks`. A higher place is reported only if it `may_restart`.
pub fn profiles(
    surface: &dyn Surface,
    peaks: &[Peak],
    scan: &[Place],
    may_restart: bool,
) -> Result<Profiles, Interrupted> {
    let best = &peaks[0];
    let sides = (0..best.place.len()).flat_map(|axis| [-1.0, 1.0].map(|side| (axis, side)));
    let mut ends: Vec<End> = sides.map(|(axis, side)| End::new(best, axis, side)).collect();
    for _ in 0..MOST_CHECKS {
        while ends.iter().any(|end| end.found.is_none()) {
            let (count, mut open) =
                (ends.len(), Vec::from_iter(ends.iter_mut().filter(|x| x.found.is_none())));
            surface.progress(1.0 - (1.0 - PEAKS_SHARE) * open.len() as f64 / count as f64);
            let probes = climb(surface, open.iter().map(|end| end.next()).collect())?;
            let is_higher = |probe: &&Peak| may_restart && probe.height > best.height + BETTER;
            if let Some(higher) = probes.iter().find(is_higher) {
                return Ok(Profiles::Higher(higher.place.clone()));
            }
            open.iter_mut().zip(probes).for_each(|(end, probe)| end.take(Probe::of(probe, best)));
        }
        for (end, rival) in rivals(surface, &mut ends, peaks, scan)? {
            if may_restart && rival.height > best.height + BETTER {
                return Ok(Profiles::Higher(rival.place));
            }
            ends[end].resume(Probe::of(rival, best));
        }
    }
    let interval = |[low, high]: &[End; 2]| {
        let ends = [low, high].map(|end| end.found.unwrap_or(end.inside.place[end.axis]));
        Interval { ends, is_flat: high.flat_to - low.flat_to > 0.3 * (ends[1] - ends[0]) }
    };
    Ok(Profiles::Intervals(ends.as_chunks().0.iter().map(interval).collect()))
}

/// A walk follows one ridge. These are the tops of others that are still high at one of the `ends`.
fn rivals(
    surface: &dyn Surface,
    ends: &mut [End],
    peaks: &[Peak],
    scan: &[Place],
) -> Result<Vec<(usize, Peak)>, Interrupted> {
    let (floor, mut owners, mut starts) = (peaks[0].height - FALL, Vec::new(), Vec::new());
    for (index, end) in ends.iter_mut().enumerate() {
        let is_due = !std::mem::replace(&mut end.is_checked, true) && peaks[0].place.len() > 1;
        let Some(at) = end.found.filter(|at| is_due && at.fract() != 0.0) else { continue };
        let onto_slice = |place: &Place| {
            let mut place = place.clone();
            place[end.axis] = at;
            place
        };
        let slice: Vec<Place> =
            scan[..scan.len().div_ceil(SLICE_PART)].iter().map(onto_slice).collect();
        let heights = surface.heights(&slice, Care::Rough)?.into_iter().zip(slice);
        let highest = heights.filter(|x| x.0.is_finite()).max_by(|a, b| a.0.total_cmp(&b.0));
        let others = peaks[1..].iter().filter(|peak| peak.height > floor).take(8);
        for place in others.map(|peak| onto_slice(&peak.place)).chain(highest.map(|x| x.1)) {
            owners.push(index);
            starts.push(Start { place, held: Some(end.axis) });
        }
    }
    let mut rivals: Vec<(usize, Peak)> = owners.into_iter().zip(climb(surface, starts)?).collect();
    rivals.retain(|(_, rival)| rival.height > floor + BETTER);
    rivals.arrange_by(|a, b| a.0.cmp(&b.0).then(b.1.height.total_cmp(&a.1.height)));
    rivals.dedup_by_key(|rival| rival.0);
    Ok(rivals)
}

/// A place on a profile.
#[derive(Clone)]
struct Probe {
    place: Place,
    /// The root of its deviance. Infinite if it has no height.
    root: f64,
}

impl Probe {
    fn of(peak: Peak, best: &Peak) -> Self {
        Self { root: (2.0 * (best.height - peak.height).max(0.0)).sqrt(), place: peak.place }
    }
}

/// The search for one end of an interval.
struct End {
    axis: usize,
    /// −1 for the low end.
    side: f64,
    /// The farthest probe inside the interval, and the nearest outside.
    inside: Probe,
    outside: Option<Probe>,
    /// The last two probes, the latest last.
    trail: [Probe; 2],
    probes: usize,
    flat_to: f64,
    found: Option<f64>,
    is_checked: bool,
}

impl End {
    fn new(best: &Peak, axis: usize, side: f64) -> Self {
        let (inside, at) = (Probe { place: best.place.clone(), root: 0.0 }, best.place[axis]);
        // The curvature stands in for a probe one standard error behind the best.
        let column = best.covariance.get(axis).filter(|x| x[axis] > SHORTEST_STRIDE.powi(2));
        let mut behind = Probe { root: -1.0, ..inside.clone() };
        match column {
            Some(column) => (behind.place.iter_mut().zip(column))
                .for_each(|(x, entry)| *x -= side * entry / column[axis].sqrt()),
            None => behind.place[axis] -= side * 1e-4,
        }
        let found = (at == side.max(0.0)).then_some(at);
        let trail = [behind, inside.clone()];
        Self {
            axis,
            side,
            inside,
            outside: None,
            trail,
            probes: 0,
            flat_to: at,
            found,
            is_checked: false,
        }
    }

    /// Where the line through the last two probes reaches the limit.
    fn secant(&self) -> f64 {
        let [(x, a), (y, b)] =
            self.trail.each_ref().map(|probe| (probe.place[self.axis], probe.root));
        y + (LIMIT - b) * (y - x) / (b - a)
    }

    fn next(&self) -> Start {
        let (axis, side, secant) = (self.axis, self.side, self.secant());
        let from = self.inside.place[axis];
        let (at, other) = match &self.outside {
            None => {
                let last = (from - self.trail[0].place[axis]).abs();
                let longest = (4.0 * last).clamp(SHORTEST_STRIDE, LONGEST_STRIDE);
                let stride = Some(side * (secant - from)).filter(|&x| x > 0.0).unwrap_or(longest);
                ((from + side * stride.min(longest)).clamp(0.0, 1.0), &self.trail[0])
            }
            Some(outside) => {
                let to = outside.place[axis];
                let is_crawling = self.probes > 8 && self.probes.is_multiple_of(3);
                let is_between = (secant - from) * (to - secant) > 0.0 && !is_crawling;
                (if is_between { secant } else { from.midpoint(to) }, outside)
            }
        };
        let share = (at - from) / (other.place[axis] - from);
        let between = |(x, y): (&f64, &f64)| (x + share * (y - x)).clamp(0.0, 1.0);
        let mut place: Place = self.inside.place.iter().zip(&other.place).map(between).collect();
        place[axis] = at;
        Start { place, held: Some(axis) }
    }

    fn take(&mut self, probe: Probe) {
        let (at, root) = (probe.place[self.axis], probe.root);
        if root < FLAT && self.inside.root < FLAT {
            self.flat_to = at;
        }
        self.trail = [self.trail[1].clone(), probe.clone()];
        self.probes += 1;
        if root < LIMIT {
            self.inside = probe;
        } else {
            self.outside = Some(probe);
        }
        let (from, face) = (self.inside.place[self.axis], self.side.max(0.0));
        let to = self.outside.as_ref().map_or(face, |outside| outside.place[self.axis]);
        if (root - LIMIT).abs() < 1e-6 {
            self.found = Some(at);
        } else if (to - from).abs() < 1e-12 || self.probes >= MOST_PROBES {
            self.found = Some(if (face - from).abs() < 1e-9 { face } else { from });
        }
    }

    /// Walks on from a probe that is inside after all.
    fn resume(&mut self, probe: Probe) {
        let mut behind = Probe { root: probe.root - 0.1, ..probe.clone() };
        behind.place[self.axis] -= self.side * 1e-4;
        (self.trail, self.inside, self.outside) = ([behind, probe.clone()], probe, None);
        (self.probes, self.found, self.is_checked) = (0, None, false);
    }
}
