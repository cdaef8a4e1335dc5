//! Chooses the length of one lane's next implicit step.

use super::newton::MOST_ITERATIONS;
use crate::integrate::length::{INSTANT, LONGEST};

const FIRST: f64 = 1e-4;
/// The most by which a step is longer than the last, and the least.
pub const GROWTH: f64 = 4.0;
const SHRINKING: f64 = 0.05;
const SAFETY: f64 = 0.85;
/// A step whose iteration has failed is shortened to this.
const RETREAT: f64 = 0.4;
/// A lane that takes so many steps with no time to speak of has met a singularity.
const MOST_INSTANTS: u32 = 100;

#[derive(Clone, Copy)]
pub struct Pace {
    pub preferred: f64,
    /// The length that would have been best for the last step that was kept.
    ideal: f64,
    refusals: u32,
    instants: u32,
}

impl Pace {
    pub const START: Self = Self { preferred: FIRST, ideal: 0.0, refusals: 0, instants: 0 };

    /// The length to try, with this much time `left` and at most this much `room`.
    pub fn span(&self, left: f64, room: f64) -> f64 {
        let span = self.preferred.min(room).max(INSTANT);
        // No sliver is left over.
        if left <= 1.1 * span { left.max(INSTANT.powi(3)) } else { span.min(left / 2.0) }
    }

    /// After a step of this `span` that is kept, with this share of the `error` allowed.
    pub fn keep(&mut self, span: f64, error: f64, iterations: u32) {
        let ideal = span / error.max(1e-9).sqrt().sqrt().sqrt();
        // Before a singularity each step must be shorter than the last.
        let trend = if error > 0.01 { (ideal / self.ideal).clamp(0.3, 1.0) } else { 1.0 };
        let growth = match MOST_ITERATIONS - iterations {
            0 => 0.7,
            1 => 1.0,
            _ if self.refusals > 0 => 1.5,
            2 => 1.3,
            _ => GROWTH,
        };
        let longest =
            if growth > 1.0 { (span * growth).max(self.preferred) } else { span * growth };
        // A step that was cut short says little of longer ones.
        let next = if error < 1e-3 { longest } else { longest.min(SAFETY * ideal * trend) };
        self.ideal = if error > 0.01 { ideal } else { 0.0 };
        (self.preferred, self.refusals) = (next.min(LONGEST.exp2()), 0);
        self.count(span);
    }

    /// After one that is not. `error` is None if its iteration failed.
    pub fn refuse(&mut self, span: f64, error: Option<f64>) {
        let factor = match error {
            None => RETREAT,
            // The error of a jump that is not resolved hardly falls with the step.
            Some(error) if self.refusals > 0 => SAFETY / error.sqrt().sqrt(),
            Some(error) => SAFETY / error.sqrt().sqrt().sqrt(),
        };
        self.preferred = span * factor.max(SHRINKING);
        self.refusals += 1;
        self.count(span);
    }

    fn count(&mut self, span: f64) {
        self.instants = if span < 10.0 * INSTANT { self.instants + 1 } else { 0 };
    }

    pub fn is_stuck(&self) -> bool {
        self.instants > MOST_INSTANTS
    }
}
