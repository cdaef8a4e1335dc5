//! How far an extreme, its time or a count of waves can be off, given the errors of the values.

use super::screen::SLIVER;
use crate::model::MeasureKind;

/// Values this far off tell nothing.
const LOST: f64 = 1e-3;

/// A value that a reading has visited. Times are in periods since t0.
#[derive(Clone, Copy)]
pub struct Visit {
    pub time: f64,
    pub value: f64,
    /// The relative error of the value.
    pub doubt: f64,
    /// The error of the time for each unit of that, which is 0 except at a smooth turn.
    pub play: f64,
}

pub struct Margin {
    kind: MeasureKind,
    noise: f64,
    wave_threshold: f64,
    /// With the values negated if the lowest is sought.
    best: Visit,
    last: Visit,
    /// The most that any value could be.
    ceiling: f64,
    /// The largest doubt so far, and up to the last value that could be a wave.
    doubt: f64,
    doubt_of_waves: f64,
    /// Whether two values that the answer must tell apart are too close for that.
    is_tied: bool,
}

impl Margin {
    /// Values that differ by less than the share `noise` count as the same.
    pub fn new(kind: MeasureKind, noise: f64, wave_threshold: f64) -> Self {
        let none = Visit { time: f64::NAN, value: f64::NEG_INFINITY, doubt: 0.0, play: 0.0 };
        let (ceiling, doubt, doubt_of_waves, is_tied) = (none.value, 0.0, 0.0, false);
        Self {
            kind,
            noise,
            wave_threshold,
            best: none,
            last: none,
            ceiling,
            doubt,
            doubt_of_waves,
            is_tied,
        }
    }

    pub fn visit(&mut self, mut visit: Visit) {
        use MeasureKind::*;
        if matches!(self.kind, Min | ArgMin) {
            visit.value = -visit.value;
        }
        let Visit { time, value, doubt, .. } = visit;
        let band = |other: f64| (doubt + other + 2.0 * self.noise) * value.abs();
        let ties = |other: Visit| {
            time - other.time > SLIVER && (value - other.value).abs() <= band(other.doubt)
        };
        self.doubt = if doubt < LOST { self.doubt.max(doubt) } else { f64::INFINITY };
        if self.kind.counts_waves() {
            let excess = value - self.wave_threshold;
            if excess >= -band(0.0) {
                self.is_tied |= ties(self.last) || excess <= band(0.0);
                self.doubt_of_waves = self.doubt;
            }
        } else if ties(self.best) {
            self.is_tied = true;
        } else if value > self.best.value + band(self.best.doubt) {
            (self.best, self.is_tied) = (visit, false);
        } else if value >= self.best.value - band(self.best.doubt) {
            // The same moment again, from another step or as a turn.
            self.best.play = self.best.play.max(visit.play);
        }
        (self.last, self.ceiling) = (visit, self.ceiling.max(value + doubt * value.abs()));
    }

    /// The error of the `answer`, if a period is this long. Infinite if there is no telling.
    pub fn error(&self, answer: f64, period: f64) -> f64 {
        use MeasureKind::*;
        match self.kind {
            _ if self.doubt.is_infinite() || self.last.time.is_nan() => f64::INFINITY,
            Max => self.ceiling - answer,
            Min => self.ceiling + answer,
            ArgMax | ArgMin | Waves | Trough if self.is_tied => f64::INFINITY,
            ArgMax | ArgMin => self.best.doubt * self.best.play * period,
            Waves => 0.0,
            Trough if answer.is_nan() => 0.0,
            Trough => self.doubt_of_waves * answer.abs(),
            Value | Final | Integral | Mean | First | Cycle | Visible => f64::INFINITY,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn error(kind: MeasureKind, values: &[f64], answer: f64) -> f64 {
        let mut margin = Margin::new(kind, 0.0, 1.0);
        for (&value, time) in values.iter().zip(0..) {
            margin.visit(Visit { time: f64::from(time), value, doubt: 1e-6, play: 2.0 });
        }
        margin.error(answer, 1.0)
    }

    #[test]
    fn of_two_close_peaks_the_height_is_known_but_not_the_time() {
        let close = [0.5, 3.0, 0.1, 3.000_001, 0.2];
        assert!((error(MeasureKind::Max, &close, 3.000_001) - 3e-6).abs() < 1e-9);
        assert_eq!(error(MeasureKind::ArgMax, &close, 3.0), f64::INFINITY);
        assert_eq!(error(MeasureKind::ArgMax, &[&close[..], &[4.0]].concat(), 5.0), 2e-6);
    }

    #[test]
    fn a_wave_at_the_threshold_or_hardly_a_wave_cannot_be_counted() {
        assert_eq!(error(MeasureKind::Waves, &[0.5, 3.0, 0.1, 0.100_000_01], 1.0), 0.0);
        for values in [[0.5, 0.999_999_9, 0.1], [3.0, 3.000_001, 0.1]] {
            assert_eq!(error(MeasureKind::Waves, &values, 0.0), f64::INFINITY);
        }
    }
}
