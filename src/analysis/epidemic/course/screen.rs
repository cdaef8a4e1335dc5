//! Tells on all lanes at once whether a step holds anything for a measure, as most do not.

use super::outlook::noise;
use super::turning::JUMP;
use crate::integrate::Stepper;
use crate::integrate::series::{INVERSES, ORDER};
use crate::model::MeasureKind;
use crate::numerics::lanes::{LANES, LaneSet, Row, Simd, Wide};

/// Between two corners this close, such as two spellings of one date, the rates mean nothing.
pub const SLIVER: f64 = 1e-11;

/// A series' error is a share of this many of its first terms.
pub const LEADING_TERMS: usize = 3;

/// 1 over the binomial coefficients of the degree of a series' slope.
const BERNSTEIN_WEIGHTS: [f64; ORDER - 1] = {
    let (mut weights, mut k) = ([1.0; ORDER - 1], 1);
    while k < ORDER - 1 {
        weights[k] = weights[k - 1] * k as f64 / (ORDER - 1 - k) as f64;
        k += 1;
    }
    weights
};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Interest {
    /// Where the series turns or jumps.
    Turns,
    Area,
    /// Where it is not 0.
    Truth,
}

impl Interest {
    pub fn of(kind: MeasureKind) -> Option<Self> {
        use MeasureKind::*;
        match kind {
            Value | Final | Cycle => None,
            Max | Min | ArgMax | ArgMin | Waves | Trough | Visible => Some(Self::Turns),
            Integral | Mean => Some(Self::Area),
            First => Some(Self::Truth),
        }
    }
}

pub struct Screen {
    pub series: usize,
    interest: Interest,
    /// The lanes whose last step was of interest.
    pub eventful: LaneSet,
    /// The series' mean over that step.
    pub mean: Row,
    /// The value at which the step before ended, for the lanes in which that one was passed over.
    pub earlier_end: Row,
    pub passed_over: LaneSet,
    /// The lanes in which that value, and the next, may be 0 but for the step's error.
    pub earlier_zeros: LaneSet,
    zeros: LaneSet,
    end: Row,
    rising: LaneSet,
    /// The power of two that `end` is in, which is 0 outside `was_scaled`.
    exponents: [i32; LANES],
    was_scaled: LaneSet,
}

impl Screen {
    pub fn new((series, interest): (usize, Interest)) -> Self {
        let [eventful, passed_over, earlier_zeros, zeros, rising, was_scaled] = [LaneSet::NONE; 6];
        let [mean, earlier_end, end] = [Row::ZERO; 3];
        Self {
            series,
            interest,
            eventful,
            mean,
            earlier_end,
            passed_over,
            earlier_zeros,
            zeros,
            end,
            rising,
            exponents: [0; LANES],
            was_scaled,
        }
    }

    /// Makes the lane's next step eventful.
    pub fn reset(&mut self, lane: usize) {
        self.end[lane] = f64::NAN;
        self.eventful.set(lane, true);
    }

    #[inline(always)]
    pub fn observe<S: Simd>(&mut self, simd: S, stepper: &Stepper<'_>) {
        let (series, reach) = (&stepper.series[self.series], stepper.reach.load(simd));
        let start = series[0].load(simd);
        match self.interest {
            Interest::Truth => self.eventful = !start.equals(0.0).lanes(),
            Interest::Area => {
                let mut mean = Wide::splat(simd, 0.0);
                for k in (0..ORDER).rev() {
                    mean = mean.mul_add(reach, series[k].load(simd) * INVERSES[k + 1]);
                }
                self.mean.store(mean);
                self.eventful = !LaneSet::NONE;
            }
            Interest::Turns => {
                let reach = reach - stepper.overshoot.load(simd);
                // The slope keeps its sign if all its coefficients in Bernstein form do.
                let (mut form, mut power, mut end) = ([Row::ZERO; ORDER - 1], reach, start);
                let mut size = start.abs();
                for (k, entry) in form.iter_mut().enumerate() {
                    let term = series[k + 1].load(simd) * power;
                    size = if k + 1 < LEADING_TERMS { size + term.abs() } else { size };
                    entry.store(term * ((k + 1) as f64 * BERNSTEIN_WEIGHTS[k]));
                    (power, end) = (power * reach, end + term);
                }
                let (mut lowest, mut highest) = (form[0].load(simd), form[0].load(simd));
                for count in (1..ORDER - 1).rev() {
                    let mut sum = form[0].load(simd);
                    for k in 0..count {
                        let next = form[k + 1].load(simd);
                        form[k].store(sum + next);
                        sum = next;
                    }
                    (lowest, highest) =
                        (lowest.min(form[0].load(simd)), highest.max(form[0].load(simd)));
                }
                let (rising, is_flat) = (
                    lowest.above(0.0).lanes(),
                    lowest.equals(0.0).lanes() & highest.equals(0.0).lanes(),
                );
                let goes_on = (rising & self.rising)
                    | ((highest.below(0.0).lanes() | is_flat) & !self.rising);
                let joins = !(start - self.end.load(simd)).abs().above(start.abs() * JUMP).lanes()
                    & (end + self.end.load(simd)).abs().below(f64::INFINITY).lanes();
                (self.passed_over, self.earlier_end, self.rising) =
                    (!self.eventful, self.end, rising);
                let zeros = end.abs().below(size * noise(stepper)).lanes();
                self.earlier_zeros = std::mem::replace(&mut self.zeros, zeros);
                let is_whole = stepper.length.load(simd).above(2.0 * SLIVER);
                self.eventful = !(goes_on & joins & is_whole.lanes());
                self.end.store(is_whole.select(end, f64::NAN));
                for lane in stepper.scaled | self.was_scaled {
                    let exponent = stepper.exponent(lane, self.series);
                    let earlier = std::mem::replace(&mut self.exponents[lane], exponent);
                    self.earlier_end[lane] = libm::scalbn(self.earlier_end[lane], earlier);
                    self.eventful.set(lane, self.eventful.contains(lane) || exponent != earlier);
                }
                self.was_scaled = stepper.scaled;
            }
        }
    }
}
