//! One measure over one window, and what is found for it.

use crate::integrate::retry::Checked;
use crate::model::MeasureKind;
use crate::point::Status;

/// Two runs whose infected differ by more than this share have parted ways, whatever they agree on.
const SAME_COURSE: f64 = 1e-3;
/// Two runs at the level of rounding that differ by this share have had their errors grow.
const GROWN: f64 = 1e-10;
/// A time, in periods, or a trough, relatively, may be off by this many tolerances.
const LOOSE: f64 = 100.0;

#[derive(Clone, Copy, Debug)]
pub struct Reading {
    /// The row of the batch whose point is followed.
    pub row: usize,
    /// Its place among the course's measures.
    pub measure: usize,
    /// On the axis of t0. `to` is infinite for "until the epidemic is over".
    pub from: f64,
    pub to: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Found {
    /// NaN if what was looked for never happens.
    pub value: f64,
    /// What the tolerance is multiplied by.
    scale: f64,
    /// Its own estimate of its error. Without one, two runs must agree.
    pub(super) error: f64,
    /// Whether a looser run may share its fault, so that their agreement proves nothing.
    pub(super) is_unsure: bool,
    /// A sum of the logarithms of the infected at the end of a window that has one.
    fingerprint: f64,
    /// Whether its errors have grown beyond what doubles can hold.
    pub is_chaotic: bool,
}

impl Found {
    pub(super) fn new(kind: MeasureKind, value: f64, period: f64, fingerprint: f64) -> Self {
        use MeasureKind::*;
        let scale = match kind {
            Value | Final | Max | Min | Integral | Mean => value.abs().max(1.0),
            ArgMax | ArgMin | First | Visible => LOOSE * period,
            Trough => LOOSE * value.abs() + f64::MIN_POSITIVE,
            Cycle | Waves => 1.0,
        };
        Self {
            value,
            scale,
            error: f64::INFINITY,
            is_unsure: false,
            fingerprint,
            is_chaotic: false,
        }
    }

    /// A sum of this many `terms`, each of which may be off by the tolerance.
    pub fn of_sum(value: f64, terms: usize, fingerprint: f64) -> Self {
        let scale = value.abs().max(terms as f64);
        Self { scale, ..Self::new(MeasureKind::Value, value, 1.0, fingerprint) }
    }

    fn parting(&self, looser: &Self) -> f64 {
        (self.fingerprint - looser.fingerprint).abs()
    }
}

impl Checked for Found {
    fn error(&self) -> f64 {
        if self.error == 0.0 { 0.0 } else { self.error / self.scale }
    }

    fn gap(&self, looser: &Self) -> f64 {
        match (self.value.is_nan(), looser.value.is_nan()) {
            _ if self.is_unsure || self.parting(looser) > SAME_COURSE => 1.0,
            (true, true) => 0.0,
            // No gap counts for more than a different answer altogether.
            _ => ((self.value - looser.value).abs() / self.scale).min(1.0),
        }
    }

    fn is_unsure(&self) -> bool {
        self.is_unsure
    }

    fn unconfirmed(self, looser: &Self) -> Result<Self, Status> {
        let chaotic = Self { is_chaotic: true, ..self };
        (self.parting(looser) > GROWN).then_some(chaotic).ok_or(Status::ToleranceNotMet)
    }
}
