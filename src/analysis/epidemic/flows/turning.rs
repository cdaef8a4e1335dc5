//! Finds the peaks and troughs in a sequence of values of the prevalence.

use crate::integrate::retry::Checked;

/// The prevalence's summary over a whole epidemic, with time in periods since t0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Peaks {
    pub highest: f64,
    pub time_of_highest: f64,
    pub waves: u64,
    /// The lowest value before the last wave, if there is a wave.
    pub trough: Option<f64>,
}

impl Checked for Peaks {
    fn is_within(&self, _: f64) -> bool {
        false
    }

    /// A flat peak's time and a deep trough's value carry the errors of the whole stretch before
    /// them, so they get more room than the height.
    fn agrees_with(&self, looser: &Self, tolerance: f64) -> bool {
        let near = |a: f64, b: f64, allowed: f64| (a - b).abs() <= allowed;
        let troughs = self.trough.zip(looser.trough);
        self.waves == looser.waves
            && near(self.highest, looser.highest, tolerance * self.highest.abs().max(1.0))
            && near(
                self.time_of_highest,
                looser.time_of_highest,
                100.0 * tolerance * self.time_of_highest.max(1.0),
            )
            && troughs
                .is_none_or(|(a, b)| near(a, b, 100.0 * tolerance * a.abs() + f64::MIN_POSITIVE))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct TurningPoints {
    pub peaks: Peaks,
    wave_threshold: f64,
    /// A turn counts once the value has come back by this share, so that noise makes no waves.
    noise: f64,
    is_rising: bool,
    /// The highest value since the last trough if rising; otherwise the lowest since the last peak.
    extreme: f64,
    lowest: f64,
    lowest_before_extreme: f64,
}

impl TurningPoints {
    pub fn new(wave_threshold: f64, noise: f64) -> Self {
        Self {
            peaks: Peaks {
                highest: f64::NEG_INFINITY,
                time_of_highest: 0.0,
                waves: 0,
                trough: None,
            },
            wave_threshold,
            noise,
            // The start is no wave, so it is treated as part of a fall.
            is_rising: false,
            extreme: f64::INFINITY,
            lowest: f64::INFINITY,
            lowest_before_extreme: f64::INFINITY,
        }
    }

    /// Takes the next value. The prevalence must be monotone between one and the next.
    pub fn visit(&mut self, time: f64, value: f64) {
        if value > self.peaks.highest {
            (self.peaks.highest, self.peaks.time_of_highest) = (value, time);
        }
        self.lowest = self.lowest.min(value);
        let advance = if self.is_rising { value - self.extreme } else { self.extreme - value };
        let has_turned = -advance > self.noise * self.extreme.abs();
        if has_turned && self.is_rising && self.extreme >= self.wave_threshold {
            self.peaks.waves += 1;
            self.peaks.trough = Some(self.lowest_before_extreme);
        }
        if has_turned || advance > 0.0 {
            self.is_rising ^= has_turned;
            (self.extreme, self.lowest_before_extreme) = (value, self.lowest);
        }
    }

    /// Whether a wave may still be counted, if no later value exceeds `ceiling`.
    pub fn expects_wave(&self, ceiling: f64) -> bool {
        ceiling >= self.wave_threshold || (self.is_rising && self.extreme >= self.wave_threshold)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_real_maxima_after_the_start_that_reach_the_threshold_are_waves() {
        let mut turns = TurningPoints::new(1.0, 1e-6);
        let values = [9.0, 0.2, 3.0, 3.0 - 1e-9, 3.0, 0.1, 2.0, 0.01, 0.5, 0.001];
        values.iter().zip(0..).for_each(|(&value, time)| turns.visit(f64::from(time), value));
        assert_eq!(
            turns.peaks,
            Peaks { highest: 9.0, time_of_highest: 0.0, waves: 2, trough: Some(0.1) }
        );
    }
}
