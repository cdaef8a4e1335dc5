//! Notices the lanes whose Taylor steps are far shorter than their solution needs.

use super::series::Series;
use crate::numerics::lanes::{LANES, LaneSet, Row};

/// Every so many of a lane's steps, one is looked at.
const SAMPLING: usize = 16;
/// The implicit steps for each unit by which a solution bends, times the tenth root of their error.
/// Taylor steps that are held short by a fast rate hardly shorten with theirs.
const STEPS_TO_A_BEND: f64 = 0.21;
/// Implicit steps that a corner costs, where a fast variable must catch up with it.
const STEPS_AT_A_CORNER: f64 = 8.0;
/// Implicit steps must have looked this much cheaper, so many times in a row.
const GAIN: f64 = 0.8;
const STREAK: u32 = 3;
/// The most that one look at a stretch that is not stiff counts against them.
const MOST_LOSS: f64 = 2.0;

#[derive(Clone, Copy, Default)]
struct Record {
    corners: u32,
    streak: u32,
    /// What implicit steps would have saved so far, in rounds of sampling.
    saved: f64,
}

pub struct Stiffness {
    steps_to_a_bend: f64,
    /// The lanes that are looked at in each of the next steps, in a ring.
    turns: [LaneSet; SAMPLING],
    turn: usize,
    records: [Record; LANES],
}

impl Stiffness {
    pub fn new(step_error: f64) -> Self {
        let steps_to_a_bend = STEPS_TO_A_BEND * libm::pow(step_error, -0.1);
        let (turns, turn, records) = Default::default();
        Self { steps_to_a_bend, turns, turn, records }
    }

    pub fn reset(&mut self, lane: usize) {
        for (turn, lanes) in self.turns.iter_mut().enumerate() {
            lanes.set(lane, turn == self.turn);
        }
        self.records[lane] = Record::default();
    }

    /// Takes note of a step that met `corners`, and returns the lanes to [`Self::judge`].
    pub fn count(&mut self, corners: LaneSet) -> LaneSet {
        corners.for_each(|lane| self.records[lane].corners += 1);
        self.turn = (self.turn + 1) % SAMPLING;
        self.turns[self.turn]
    }

    /// Whether the lane is stiff, after a step in which it bent by this `share`. An implicit step
    /// costs as much as `price` of these.
    pub fn judge(&mut self, lane: usize, share: f64, price: impl FnOnce() -> f64) -> bool {
        let record = &mut self.records[lane];
        let corners = f64::from(std::mem::take(&mut record.corners)) / SAMPLING as f64;
        let steps = self.steps_to_a_bend * share + STEPS_AT_A_CORNER * corners;
        let cost = if steps < GAIN { (steps * price()).min(MOST_LOSS) } else { MOST_LOSS };
        record.streak = if cost < GAIN { record.streak + 1 } else { 0 };
        record.saved += 1.0 - cost;
        record.streak >= STREAK && record.saved > 0.0
    }
}

/// How far the variables bend in a step of this `reach`.
pub fn share(variables: &[Series], allowance: &[Row], lane: usize, reach: f64) -> f64 {
    let bend = |(series, allowance): (&Series, &Row)| {
        let size = series[0][lane].abs() + allowance[lane] + f64::MIN_POSITIVE;
        // A steady decay is followed in logarithms, in which it is straight.
        let decay = (series[1][lane] / size).min(0.0);
        (2.0 * series[2][lane] / size - decay * decay).abs()
    };
    variables.iter().zip(allowance).map(bend).fold(0.0, f64::max).sqrt() * reach
}
