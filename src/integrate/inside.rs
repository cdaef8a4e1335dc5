//! What happened inside a lane's last step.

use super::series::{ORDER, over_step};
use super::stepper::Stepper;
use crate::expr::{Precise, two_sum};

impl Stepper<'_> {
    /// A series in its true size, for a time that runs from 0 to 1 over the step.
    pub fn polynomial(&self, lane: usize, series: usize) -> [f64; ORDER] {
        let terms = over_step(&self.series[series], lane, self.reach[lane]);
        match self.exponent(lane, series) {
            0 => terms,
            exponent => terms.map(|term| libm::scalbn(term, exponent)),
        }
    }

    /// The power of two that a series is in.
    pub fn exponent(&self, lane: usize, series: usize) -> i32 {
        self.exponents[lane][series]
    }

    /// A series at the step's start.
    pub fn value(&self, lane: usize, series: usize) -> Precise {
        Precise::new(self.series[series][0][lane], 0.0, self.exponents[lane][series])
    }

    /// The share of the step that has passed at `time`.
    pub fn share(&self, lane: usize, time: f64) -> f64 {
        let length = self.length[lane];
        if length > 0.0 { ((time - self.start[lane]) / length).clamp(0.0, 1.0) } else { 0.0 }
    }

    /// The share of the step that surely lay before any corner.
    pub fn sound_share(&self, lane: usize) -> f64 {
        if self.overshoot[lane] > 0.0 { 1.0 - self.overshoot[lane] / self.reach[lane] } else { 1.0 }
    }

    /// A variable, this `share` of the way through the step.
    pub fn variable(&self, lane: usize, variable: usize, share: f64) -> Precise {
        let (series, time) = (&self.series[variable], share * self.reach[lane]);
        let terms = series[1..].iter().rev().filter(|_| time > 0.0);
        let change = terms.fold(0.0, |sum, row| (sum + row[lane]) * time);
        let (value, rest) = match &self.collocation {
            Some(implicit) if implicit.is_log(lane, variable) => {
                (series[0][lane] * libm::exp(change), 0.0)
            }
            _ => two_sum(series[0][lane], change + self.earlier_rests[variable][lane]),
        };
        Precise::new(value, rest, self.exponents[lane][variable])
    }
}
