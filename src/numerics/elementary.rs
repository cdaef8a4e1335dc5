//! Exponentials, logarithms and sines on all lanes at once.

use std::f64::consts::{LN_2, LOG2_E, PI};

use super::lanes::{Simd, Wide};

/// A whole number added to this lands in the low bits of the sum.
const TWO_TO_52: f64 = 4_503_599_627_370_496.0;
const EXPONENT_BIAS: f64 = 1023.0;
/// ln 2 with its low bits clear, so that small multiples are exact, and the rest of it.
const LN_2_HIGH: f64 = f64::from_bits(LN_2.to_bits() & !0xffff_ffff);
const LN_2_LOW: f64 = (LN_2 - LN_2_HIGH) + 2.319_046_813_846_299_6e-17;

/// sin(πx)/x and cos(πx) in powers of x², for |x| ≤ 1/2.
const SINE: [f64; 11] = taylor_terms(PI, 1, 2, -1.0);
const COSINE: [f64; 11] = taylor_terms(PI, 0, 2, -1.0);

/// Every `stride`-th Taylor coefficient of e^(rate·x) from the `first`, each times `sign` the last.
const fn taylor_terms<const N: usize>(
    rate: f64,
    first: usize,
    stride: usize,
    sign: f64,
) -> [f64; N] {
    let (mut terms, mut term, mut power, mut k) = ([0.0; N], 1.0, 0, 0);
    while k < N {
        if power == first + k * stride {
            terms[k] = term;
            term *= sign;
            k += 1;
        }
        power += 1;
        term = term * rate / power as f64;
    }
    terms
}

#[inline(always)]
fn horner<S: Simd, const N: usize>(terms: [f64; N], x: Wide<S>) -> Wide<S> {
    let mut sum = Wide::splat(x.simd(), terms[N - 1]);
    for k in (0..N - 1).rev() {
        sum = sum.mul_add(x, terms[k]);
    }
    sum
}

#[inline(always)]
fn power_of_two<S: Simd>(whole: Wide<S>) -> Wide<S> {
    (whole + (TWO_TO_52 + EXPONENT_BIAS)).bits_shifted_left(52)
}

/// e^x to the last bit or two, for |x| < 700.
#[inline(always)]
pub fn exp<S: Simd>(x: Wide<S>) -> Wide<S> {
    let twos = (x * LOG2_E).round();
    let rest = twos.mul_add(-LN_2_LOW, twos.mul_add(-LN_2_HIGH, x));
    horner(const { taylor_terms::<14>(1.0, 0, 1, 1.0) }, rest) * power_of_two(twos)
}

/// The sine and cosine of an angle given in whole turns.
#[inline(always)]
pub fn sin_cos_turns<S: Simd>(turns: Wide<S>) -> (Wide<S>, Wide<S>) {
    let half_turns = (turns - turns.round()) * 2.0;
    let nearest = half_turns.round();
    let sign = nearest.abs().mul_add(-2.0, 1.0);
    let rest = half_turns - nearest;
    let square = rest * rest;
    let sin = horner(SINE, square) * (rest * sign);
    let cos = horner(COSINE, square) * sign;
    (sin, cos)
}

/// `x` less the nearest whole number, without the library call that `round` is on older x86.
#[inline]
pub fn fraction(x: f64) -> f64 {
    const SHIFT: f64 = 1.5 * TWO_TO_52;
    if x.abs() < TWO_TO_52 / 2.0 { x - ((x + SHIFT) - SHIFT) } else { x % 1.0 }
}

/// [`sin_cos_turns`] of one angle within half a turn of zero.
#[inline]
pub fn sin_cos_turn(turn: f64) -> (f64, f64) {
    let rest = fraction(2.0 * turn);
    let sign = 1.0 - 2.0 * (2.0 * turn - rest).abs();
    let sum = |terms: [f64; 11]| super::polynomial::evaluate(&terms, rest * rest);
    (sum(SINE) * rest * sign, sum(COSINE) * sign)
}

/// The most by which [`rough_log2`] falls short.
pub const ROUGH_LOG2_SHORTFALL: f64 = 0.087;

/// log2 of x ≥ 0, read off its bits. Zero gives −1023, and infinity or NaN at least 1024.
#[inline(always)]
pub fn rough_log2<S: Simd>(x: Wide<S>) -> Wide<S> {
    const UNIT: f64 = (1_u64 << 32) as f64;
    let counted = x.bits_shifted_right(20, TWO_TO_52.to_bits());
    counted.mul_add(1.0 / UNIT, -(TWO_TO_52 / UNIT + EXPONENT_BIAS))
}

/// 2^x within 1%, for |x| < 1000.
#[inline(always)]
pub fn rough_exp2<S: Simd>(x: Wide<S>) -> Wide<S> {
    let twos = x.round();
    horner(const { taylor_terms::<3>(LN_2, 0, 1, 1.0) }, x - twos) * power_of_two(twos)
}

#[cfg(test)]
mod tests {

    use super::*;
    use crate::numerics::lanes::{LANES, Row};
    use crate::numerics::simd_path::{SimdPath, on_lanes};

    #[test]
    fn every_path_matches_the_scalar_functions() {
        for path in SimdPath::available() {
            for start in (-640..640).step_by(LANES) {
                let (mut x, mut results) = (Row::ZERO, [Row::ZERO; 5]);
                (0..LANES).for_each(|lane| x[lane] = (f64::from(start) + lane as f64) * 1.0173);
                on_lanes!(path.level, simd => {
                    let x = x.load(simd);
                    let (sin, cos) = sin_cos_turns(x);
                    let wide = [exp(x), sin, cos, rough_log2(exp(x)), rough_exp2(x)];
                    results.iter_mut().zip(wide).for_each(|(row, wide)| row.store(wide));
                });
                for lane in 0..LANES {
                    let (x, [exp, sin, cos, log2, exp2]) = (x[lane], results.map(|row| row[lane]));
                    let angle = 2.0 * PI * (x - x.round());
                    assert!((exp / x.exp() - 1.0).abs() < 5e-16, "exp {x} on {}", path.name);
                    assert!(
                        (sin - angle.sin()).abs().max((cos - angle.cos()).abs()) < 1e-15,
                        "{x}"
                    );
                    assert!((-1e-9..ROUGH_LOG2_SHORTFALL).contains(&(x * LOG2_E - log2)), "{x}");
                    assert!((exp2 / x.exp2() - 1.0).abs() < 0.01, "exp2 {x}");
                }
            }
        }
    }
}
