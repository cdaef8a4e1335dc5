//! Sizing batches so that each takes a fraction of a second, whatever a point costs.

use std::time::Duration;

/// Long enough to hide a batch's overhead, and short enough for points to get several times
/// dearer without passing the deadline.
const TARGET: Duration = Duration::from_millis(200);

/// A batch that takes longer is given up and split, so that no work waits a second for its commit.
const DEADLINE: Duration = Duration::from_millis(800);

const FASTEST_GROWTH: u64 = 8;
const CUT_AFTER_OVERRUN: u64 = 16;

/// It counts in rounds: as many points as take no longer than one of them, because they share their
/// work in a bundle or run side by side on the lanes.
#[derive(Debug)]
pub struct Pace {
    bundle_size: u64,
    round_size: u64,
    rounds: u64,
    most_rounds: u64,
    /// What one round has lately taken alone. A batch cannot be quicker, so the target and the
    /// deadline yield to it.
    lone_round: Duration,
}

impl Pace {
    /// Starts from one bundle, since nothing is known of their cost.
    pub fn new(largest: u64, bundle_size: u64, lanes: u64) -> Self {
        let round_size = bundle_size * lanes.min(largest / bundle_size).max(1);
        let most_rounds = (largest / round_size).max(1);
        Self { bundle_size, round_size, rounds: 0, most_rounds, lone_round: Duration::ZERO }
    }

    /// The points to solve in the next batch.
    pub fn size(&self) -> u64 {
        (self.rounds * self.round_size).max(self.bundle_size)
    }

    pub fn largest(&self) -> u64 {
        self.most_rounds * self.round_size
    }

    pub fn bundle_size(&self) -> u64 {
        self.bundle_size
    }

    /// `None` for a batch that would be no quicker if split.
    pub fn deadline(&self, points: u64) -> Option<Duration> {
        (points > self.round_size).then(|| DEADLINE.max(3 * self.lone_round))
    }

    pub fn finished(&mut self, points: u64, took: Duration) {
        let rounds @ 1.. = points.div_ceil(self.round_size) else { return };
        self.lone_round = if rounds == 1 { took } else { self.lone_round.min(took) };
        let target = TARGET.max(self.lone_round.mul_f64(1.9).min(DEADLINE / 2));
        let ideal = (rounds as f64 * target.div_duration_f64(took)).ceil() as u64;
        self.rounds = ideal.min(rounds * FASTEST_GROWTH).clamp(1, self.most_rounds);
    }

    pub fn overran(&mut self, points: u64) {
        self.rounds = (points / self.round_size / CUT_AFTER_OVERRUN).max(1);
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
        let mut pace = Pace::new(32_768, 1, 1);
        assert_eq!(settle(&mut pace, |points| 3e-7 * points as f64), 32_768);
        assert!((20..=21).contains(&settle(&mut pace, |points| 0.01 * points as f64)));
        assert!(settle(&mut pace, |points| 2.0 * points as f64) <= 2);
        assert_eq!(settle(&mut pace, |points| 3e-7 * points as f64), 32_768);
        assert_eq!(pace.deadline(2), Some(DEADLINE));
    }

    #[test]
    fn one_very_slow_point_is_soon_forgotten() {
        let mut pace = Pace::new(32_768, 1, 1);
        pace.finished(1, Duration::from_secs(30));
        assert!(settle(&mut pace, |points| 1e-3 * points as f64) <= 201);
    }

    #[test]
    fn slow_points_still_fill_the_lanes() {
        let on_lanes = |points: u64| 5.0 * points.div_ceil(32) as f64;
        assert_eq!(settle(&mut Pace::new(32_768, 1, 32), on_lanes), 32);
    }
}
