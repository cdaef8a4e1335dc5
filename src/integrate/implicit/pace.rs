//! Chooses the length of one lane's next implicit step.
//!
//! The Chebyshev coefficients of a function with a singularity ahead fall by a ratio that depends
//! on how much of the way to it the step covers. Far from one, that is the usual rule of the eighth
//! root of the error.

use super::newton::{MOST_ITERATIONS, Outcome};
use crate::integrate::series::INSTANT;

/// In periods.
const FIRST: f64 = 1e-4;
const LONGEST: f64 = 1000.0;
/// The share of the error allowed that a step aims for.
const AIM: f64 = 0.2;
/// The most by which a step is longer than the last.
const GROWTH: f64 = 10.0;
/// A step whose iteration has failed is shortened to this, and later ones may grow by this.
const RETREAT: f64 = 0.5;
const RECOVERY: f64 = 1.25;
/// The coefficients fall about this fast in a step that ends at a root.
const RATIO_AT_A_ROOT: f64 = 1.35;
/// A lane that takes so many steps with no time to speak of has met a singularity.
const MOST_INSTANTS: u32 = 100;

#[derive(Clone, Copy)]
pub struct Pace {
    /// The last step that told of the error, its share of that allowed, and the time since its start.
    span: f64,
    error: f64,
    elapsed: f64,
    /// The length that the error alone asked of the step being tried.
    wanted: f64,
    /// By how much the steps have had to shrink of late.
    trend: f64,
    /// The longest step in which the iteration is likely to converge.
    ceiling: f64,
    refusals: u32,
    instants: u32,
}

impl Pace {
    pub const START: Self = Self {
        span: FIRST,
        error: AIM,
        elapsed: 0.0,
        wanted: FIRST,
        trend: 1.0,
        ceiling: LONGEST,
        refusals: 0,
        instants: 0,
    };

    /// The length to try, with this much time `left`, at most this much `room`, and a root `ahead`.
    pub fn span(&mut self, left: f64, room: f64, ahead: f64) -> f64 {
        let ahead = ahead.clamp(INSTANT, 1e3 * self.span.max(INSTANT));
        let distance = ahead + self.elapsed;
        let x = 2.0 * distance / self.span - 1.0;
        let ratio = if x > 1.0 { x + (x * x - 1.0).sqrt() } else { 1.0 };
        // The error of a square root falls as the distance to the power 3/2.
        let nearer = ahead / distance;
        let excess = self.error / AIM * nearer * nearer.sqrt();
        let ratio = ratio.max(RATIO_AT_A_ROOT) * excess.sqrt().sqrt().sqrt();
        let share = if ratio > RATIO_AT_A_ROOT {
            4.0 * ratio / ((ratio + 1.0) * (ratio + 1.0))
        } else {
            1.01
        };
        let trend = if ahead > 5.0 * self.span { self.trend } else { 1.0 };
        let longest =
            if ratio > RATIO_AT_A_ROOT || excess > 1e-4 { share * ahead } else { f64::MAX };
        self.wanted = (longest * trend).min(GROWTH * self.span).min(self.ceiling).max(INSTANT);
        let span = self.wanted.min(room).max(INSTANT);
        // No sliver is left over.
        if left <= 1.1 * span {
            left.max(INSTANT * INSTANT * INSTANT)
        } else {
            span.min(left / 2.0)
        }
    }

    /// After a step of this `span` that is kept, with this share of the `error` allowed.
    pub fn keep(&mut self, span: f64, error: f64, outcome: Outcome) {
        // A step that was cut short says little of longer ones.
        if span >= 0.9 * self.wanted || span >= self.span || error > 0.01 {
            let was_free = self.refusals == 0 && self.error > 0.01 && error > 0.01;
            let change = span / self.span * (self.error / error).sqrt().sqrt().sqrt();
            self.trend = if was_free { change.clamp(0.5, 1.0) } else { 1.0 };
            (self.span, self.error, self.elapsed) = (span, error.max(1e-12), 0.0);
        }
        self.ceiling = match MOST_ITERATIONS - outcome.iterations {
            0 | 1 => 0.8 * span,
            2 => span,
            3 => self.ceiling.min(1.5 * span).max(span),
            _ => {
                (self.ceiling * RECOVERY).max(span * f64::from(5 - outcome.iterations.min(3)) * 0.7)
            }
        }
        .clamp(INSTANT, LONGEST);
        self.refusals = 0;
        self.count(span);
    }

    /// After one that is not. `error` is None if its iteration failed.
    pub fn refuse(&mut self, span: f64, error: Option<f64>) {
        match error {
            None => self.ceiling = span * RETREAT,
            // The error of a jump that is not resolved hardly falls with the step.
            Some(error) => {
                let error = (0..self.refusals.min(2)).fold(error, |error, _| error * error);
                (self.span, self.error, self.elapsed) = (span, (2.0 * error).min(1e12), 0.0);
            }
        }
        (self.refusals, self.trend) = (self.refusals + 1, 1.0);
        self.count(span);
    }

    /// The next step is as short as steps get.
    pub fn hurry(&mut self) {
        self.span = INSTANT / GROWTH;
        self.count(0.0);
    }

    pub fn pass(&mut self, time: f64) {
        self.elapsed += time;
    }

    fn count(&mut self, span: f64) {
        self.instants = if span < 10.0 * INSTANT { self.instants + 1 } else { 0 };
    }

    pub fn is_stuck(&self) -> bool {
        self.instants > MOST_INSTANTS
    }
}
