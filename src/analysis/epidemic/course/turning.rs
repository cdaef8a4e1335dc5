//! The peaks and troughs in a sequence of values, which are monotone from one to the next.

/// No run tells a smaller share of a value from noise.
pub const LEAST_NOISE: f64 = 1e-12;
/// A series that starts this share away from where the last step left it has jumped. Less may come
/// from the rounding of a date.
pub const JUMP: f64 = 1e-9;

/// The highest value so far, and the first time of it.
#[derive(Clone, Copy, Debug)]
pub struct Summit {
    pub value: f64,
    pub time: f64,
    /// The value at `time`. A later one that is higher by noise alone is the same peak again.
    at_time: f64,
    /// The last value, while all since `time` have been the same but for noise.
    level: Option<f64>,
}

impl Summit {
    pub const NONE: Self =
        Self { value: f64::NEG_INFINITY, time: f64::NAN, at_time: f64::NEG_INFINITY, level: None };

    /// `is_onward` if the value is on the same polynomial as the last, so that no noise parts them.
    pub fn visit(&mut self, time: f64, value: f64, is_onward: bool, noise: f64) {
        let noise = if value.is_finite() { noise * value.abs() } else { 0.0 };
        if value - noise > self.at_time
            || (is_onward && self.level.is_some_and(|last| value > last))
        {
            (self.time, self.at_time, self.level) = (time, value, Some(value));
        }
        self.level = self.level.and((value + noise >= self.at_time).then_some(value));
        self.value = self.value.max(value);
    }

    /// Whether a later peak was taken for the same that a tighter run may find higher.
    pub fn is_unsure(&self) -> bool {
        self.value - LEAST_NOISE * self.value.abs() > self.at_time
    }
}

/// The local maxima after the start that reach a threshold.
#[derive(Clone, Copy, Debug)]
pub struct Waves {
    pub count: u64,
    /// The lowest value before the last wave, if there is a wave.
    pub trough: Option<f64>,
    /// Whether a turn was taken for noise that a tighter run may count.
    pub is_unsure: bool,
    /// Whether the value has come back from `extreme` by more than any run's noise.
    has_wavered: bool,
    threshold: f64,
    is_rising: bool,
    /// The highest value since the last trough if rising; otherwise the lowest since the last peak.
    extreme: f64,
    highest: f64,
    lowest: f64,
    lowest_before_extreme: f64,
}

impl Waves {
    pub fn new(threshold: f64) -> Self {
        let [extreme, lowest, lowest_before_extreme] = [f64::INFINITY; 3];
        // The start is no wave, so it is treated as part of a fall.
        Self {
            count: 0,
            trough: None,
            is_unsure: false,
            has_wavered: false,
            threshold,
            is_rising: false,
            extreme,
            highest: 0.0,
            lowest,
            lowest_before_extreme,
        }
    }

    /// A turn counts once the value has come back by the share `noise`.
    pub fn visit(&mut self, value: f64, noise: f64) {
        (self.lowest, self.highest) = (self.lowest.min(value), self.highest.max(value));
        let advance = if self.is_rising { value - self.extreme } else { self.extreme - value };
        let has_turned = -advance > noise * self.extreme.abs();
        if has_turned && self.is_rising && self.extreme >= self.threshold {
            // A prevalence that touches 0 may dip below it by noise.
            let is_zero = (-noise * self.highest..0.0).contains(&self.lowest_before_extreme);
            self.trough = Some(if is_zero { 0.0 } else { self.lowest_before_extreme });
            self.count += 1;
        }
        self.has_wavered |= -advance > LEAST_NOISE * self.extreme.abs();
        if has_turned || advance > 0.0 {
            let is_passed_over = std::mem::take(&mut self.has_wavered) && !has_turned;
            self.is_unsure |= is_passed_over && self.extreme >= self.threshold;
            self.is_rising ^= has_turned;
            (self.extreme, self.lowest_before_extreme) = (value, self.lowest);
        }
    }

    /// Whether a wave may still be counted, if no later value exceeds `ceiling`.
    pub fn expects_more(&self, ceiling: f64) -> bool {
        ceiling >= self.threshold || (self.is_rising && self.extreme >= self.threshold)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_real_maxima_after_the_start_that_reach_the_threshold_are_waves() {
        let mut waves = Waves::new(1.0);
        let values = [9.0, 0.2, 3.0, 3.0 - 1e-9, 3.0, 0.1, 2.0, 0.01, 0.5, 0.001];
        values.iter().for_each(|&value| waves.visit(value, 1e-6));
        assert_eq!((waves.count, waves.trough, waves.is_unsure), (2, Some(0.1), false));
        [4.0, 4.0 - 1e-9, 5.0].iter().for_each(|&value| waves.visit(value, 1e-6));
        assert!(waves.is_unsure);
    }

    #[test]
    fn a_dip_below_zero_by_the_noise_of_a_large_wave_is_zero_after_a_small_one_too() {
        let mut waves = Waves::new(1.0);
        [0.0, 1e4, -1e-3, 2.0, 0.0].iter().for_each(|&value| waves.visit(value, 1e-6));
        assert_eq!((waves.count, waves.trough), (2, Some(0.0)));
    }

    #[test]
    fn of_equal_peaks_the_first_counts_and_a_flat_one_is_climbed_to_its_top() {
        let mut summit = Summit::NONE;
        let values = [1.0, 3.0, 3.0 + 1e-9, 2.0, 3.0 + 2e-9];
        values
            .iter()
            .zip(0..)
            .for_each(|(&value, time)| summit.visit(f64::from(time), value, true, 1e-6));
        assert_eq!((summit.time, summit.value), (2.0, 3.0 + 2e-9));
        assert!(summit.is_unsure());
    }
}
