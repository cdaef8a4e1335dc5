//! Numbers of about 31 digits, each the unevaluated sum of two doubles, eight at a time.
//!
//! The operations are Dekker's (Numer. Math. 18:224, 1971). They are all inlined, so that they
//! become the vector instructions of the function that calls them.

use std::ops::{Add, Mul, Sub};

pub const LANES: usize = 8;

/// One double for each lane.
pub type Plain = [f64; LANES];

/// Like `std::array::from_fn`, but certain to be inlined.
#[inline(always)]
pub fn lanewise(value: impl Fn(usize) -> f64) -> Plain {
    let mut values = [0.0; LANES];
    for (lane, slot) in values.iter_mut().enumerate() {
        *slot = value(lane);
    }
    values
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Double {
    high: Plain,
    low: Plain,
}

impl Double {
    #[inline(always)]
    pub fn new(high: Plain) -> Self {
        Self { high, low: [0.0; LANES] }
    }

    #[inline(always)]
    pub fn rounded(self) -> Plain {
        self.high
    }

    /// This number in the lanes where `mask` is positive, and `other` in the rest.
    #[inline(always)]
    pub fn where_positive(self, mask: Plain, other: Self) -> Self {
        Self {
            high: lanewise(|k| if mask[k] > 0.0 { self.high[k] } else { other.high[k] }),
            low: lanewise(|k| if mask[k] > 0.0 { self.low[k] } else { other.low[k] }),
        }
    }

    #[inline(always)]
    fn normalised(sum: Plain, error: Plain) -> Self {
        let high = lanewise(|k| sum[k] + error[k]);
        Self { high, low: lanewise(|k| error[k] - (high[k] - sum[k])) }
    }
}

impl Add for Double {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let sum = lanewise(|k| self.high[k] + other.high[k]);
        let error = lanewise(|k| {
            let taken = sum[k] - self.high[k];
            let lost = (self.high[k] - (sum[k] - taken)) + (other.high[k] - taken);
            lost + (self.low[k] + other.low[k])
        });
        Self::normalised(sum, error)
    }
}

impl Sub for Double {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self.add(Self { high: lanewise(|k| -other.high[k]), low: lanewise(|k| -other.low[k]) })
    }
}

impl Mul for Double {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let product = lanewise(|k| self.high[k] * other.high[k]);
        let error = lanewise(|k| {
            let lost = self.high[k].mul_add(other.high[k], -product[k]);
            self.high[k].mul_add(other.low[k], self.low[k].mul_add(other.high[k], lost))
        });
        Self::normalised(product, error)
    }
}

impl Mul<Plain> for Double {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Plain) -> Self {
        let product = lanewise(|k| self.high[k] * other[k]);
        let lost = lanewise(|k| self.high[k].mul_add(other[k], -product[k]));
        Self::normalised(product, lanewise(|k| self.low[k].mul_add(other[k], lost[k])))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_beyond_a_double_are_kept() {
        let one = Double::new([1.0; LANES]);
        let near_one = one + Double::new([1e-20; LANES]);
        assert_eq!((near_one * near_one - one).rounded(), [2e-20; LANES]);
    }
}
