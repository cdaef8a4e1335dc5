//! Sizing batches so that each takes a fraction of a second, whatever a point costs.

use std::time::Duration;

use crate::numerics::lanes::LANES;

/// Long enough to hide a batch's overhead, and short enough for points to get several times
/// dearer without passing the deadline.
const TARGET: Duration = Duration::from_millis(200);

/// A batch that takes longer is given up and split, so that no work waits a second for its commit.
const DEADLINE: Duration = Duration::from_millis(800);

const FASTEST_GROWTH: u64 = 8;
const CUT_AFTER_OVERRUN: u64 = 16;

/// It counts in bundles: points that share their work, and so take no longer than one of them.
#[derive(Debug)]
pub struct Pace {
    bundle_size: u64,
    bundles: u64,
    most_bundles: u64,
    /// What one bundle has lately taken alone. A batch cannot be quicker, and on SIMD lanes a few
    /// such bundles take no longer than one, so the target and the deadline yield to it.
    lone_bundle: Duration,
}

impl Pace {
    /// Starts from one bundle, since nothing is known of their cost.
    pub fn new(largest: u64, bundle_size: u64) -> Self {
        let most_bundles = (largest / bundle_size).max(1);
        Self { bundle_size, bundles: 1, most_bundles, lone_bundle: Duration::ZERO }
    }

    /// The points to solve in the next batch.
    pub fn size(&self) -> u64 {
        self.bundles * self.bundle_size
    }

    pub fn largest(&self) -> u64 {
        self.most_bundles * self.bundle_size
    }

    pub fn bundle_size(&self) -> u64 {
        self.bundle_size
    }

    /// `None` for a batch that cannot be split.
    pub fn deadline(&self, points: u64) -> Option<Duration> {
        (points > self.bundle_size).then(|| DEADLINE.max(3 * self.lone_bundle))
    }

    pub fn finished(&mut self, points: u64, took: Duration) {
        let bundles @ 1.. = points.div_ceil(self.bundle_size) else { return };
        self.lone_bundle = if bundles == 1 { took } else { self.lone_bundle.min(took) };
        let target = TARGET.max(self.lone_bundle.mul_f64(1.9));
        let ideal = (bundles as f64 * target.div_duration_f64(took)).ceil() as u64;
        let ideal = ideal.min((bundles * FASTEST_GROWTH).max(LANES as u64));
        // Points that take equally long would leave the lanes of the last round idle.
        let rounds = (ideal + LANES as u64 / 3) / LANES as u64;
        let bundles = if rounds > 0 { rounds * LANES as u64 } else { ideal };
        self.bundles = bundles.clamp(1, self.most_bundles);
    }

    pub fn overran(&mut self, points: u64) {
        self.bundles = (points / self.bundle_size / CUT_AFTER_OVERRUN).max(1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Runs 60 batches whose seconds are `cost` of their size, and gives the size reached.
    fn settle(pace: &mut Pace, cost: impl Fn(u64) -> f64) -> u64 {
        for _ in 0..60 {
            let (points, took) = (pace.size(), Duration::from_secs_f64(cost(pace.size())));
            match pace.deadline(points) {
                Some(deadline) if took > deadline => pace.overran(points),
                _ => pace.finished(points, took),
            }
        }
        pace.size()
    }

    #[test]
    fn batches_follow_the_cost_of_a_point_down_and_up() {
        let mut pace = Pace::new(32_768, 1);
        assert_eq!(settle(&mut pace, |points| 3e-7 * points as f64), 32_768);
        assert!((20..=21).contains(&settle(&mut pace, |points| 0.01 * points as f64)));
        assert!(settle(&mut pace, |points| 2.0 * points as f64) <= 2);
        assert_eq!(settle(&mut pace, |points| 3e-7 * points as f64), 32_768);
        assert_eq!(pace.deadline(2), Some(DEADLINE));
    }

    #[test]
    fn one_very_slow_point_is_soon_forgotten() {
        let mut pace = Pace::new(32_768, 1);
        pace.finished(1, Duration::from_secs(30));
        assert!(settle(&mut pace, |points| 1e-3 * points as f64) <= 201);
    }

    #[test]
    fn slow_points_still_fill_the_lanes() {
        let sixteen_lanes = |points: u64| 0.5 * points.div_ceil(16) as f64;
        assert!(settle(&mut Pace::new(32_768, 1), sixteen_lanes) >= 10);
    }
}
