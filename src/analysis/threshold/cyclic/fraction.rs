//! The Fourier method as a continued fraction, for a cosine on a short chain of exponential stages.
//!
//! Let κ be the averaged R0 over the true one, and p_k the reciprocal of the kernel's transform. The
//! eigenfunction's coefficients obey (p_k − κ)·v_k = (κε/2)·(v_(k−1) + v_(k+1)), which is run down
//! from a high frequency. At k = 0 it leaves one real equation for κ (Bacaër & Ouifki, Math.
//! Biosci. 210:647, 2007).
//!
//! That equation flattens exponentially as the rates grow: in doubles, stages of three days would
//! already cost half the digits. So it is evaluated with 31 digits, on all lanes at once. Each lane
//! has its own depth and stops by itself, so no result depends on its neighbours.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use fearless_simd::Level;

use crate::numerics::double::{Double, LANES, Plain, lanewise};
use crate::numerics::simd_path::{SimdPath, on_lanes};

/// A longer chain can turn a phase by a whole cycle, which gives the equation further roots.
pub const MOST_STAGES: usize = 4;
const DEEPEST: usize = 80;
const MOST_ROUNDS: usize = 40;
/// The most that truncation or rounding may move a root.
const ERROR: f64 = 1e-14;

#[derive(Clone, Copy, Debug, Default)]
pub struct Chain {
    /// The mean duration of each stage in periods; 0 for stages that are not there.
    pub durations: [f64; MOST_STAGES],
    pub amplitude: f64,
}

/// The true R0 over the averaged one, for each chain where it is certain to about 14 digits.
pub fn seasonal_ratios(chains: &[Chain; LANES]) -> [Option<f64>; LANES] {
    static LEVEL: LazyLock<Level> = LazyLock::new(|| SimdPath::chosen().level);
    on_lanes!(*LEVEL, _simd => solve(chains))
}

#[derive(Clone, Copy, Default)]
struct Complex {
    re: Double,
    im: Double,
}

struct Fraction {
    half_amplitude: Plain,
    /// p_k from k = 1 up, as far as the deepest lane needs.
    reciprocals: Vec<Complex>,
    depths: Plain,
}

#[inline(always)]
fn solve(chains: &[Chain; LANES]) -> [Option<f64>; LANES] {
    let fraction = Fraction::new(chains);
    let amplitude = lanewise(|lane| chains[lane].amplitude);
    let (mut before, mut value_before) = (fraction.second_order_root(), [0.0; LANES]);
    let mut at = before;
    let mut ratios = [None; LANES];
    let mut is_open = fraction.depths.map(|depth| depth < DEEPEST as f64);
    for round in 0..=MOST_ROUNDS {
        let (value, left_out) = fraction.residual(at);
        // Inside the loop, since each copy of `residual` takes seconds to compile.
        if round == 0 {
            at = lanewise(|k| at[k] + 1e-7 + 0.2 * amplitude[k] * amplitude[k] * (at[k] - 1.0));
            value_before = value;
            continue;
        }
        for lane in 0..LANES {
            let last_step = at[lane] - before[lane];
            let slope = (value[lane] - value_before[lane]) / last_step;
            let step = -value[lane] / slope;
            // The secant's error is about the product of its last two steps.
            let is_done =
                (step * last_step).abs() <= 1e-17 && last_step.abs() <= 1e-5 || value[lane] == 0.0;
            if is_open[lane] && is_done && left_out[lane] + 1e-30 <= ERROR * -slope {
                ratios[lane] = Some(1.0 / (at[lane] + step));
            }
            is_open[lane] &= !is_done && step.is_finite();
            if is_open[lane] {
                // R0 lies between the geometric mean and the maximum of the factor.
                let next = (at[lane] + step).clamp(0.5, 2.0);
                (before[lane], value_before[lane], at[lane]) = (at[lane], value[lane], next);
            }
        }
        if !is_open.contains(&true) {
            break;
        }
    }
    ratios
}

impl Fraction {
    #[inline(always)]
    fn new(chains: &[Chain; LANES]) -> Self {
        // p(k) = Π (1 + 2πik·duration), as a polynomial in ik.
        let mut powers = [Double::default(); MOST_STAGES + 1];
        powers[0] = Double::new([1.0; LANES]);
        for stage in 0..MOST_STAGES {
            let angle = lanewise(|lane| TAU * chains[lane].durations[stage]);
            for power in (0..=stage).rev() {
                powers[power + 1] = powers[power + 1] + powers[power] * angle;
            }
        }
        let half_amplitude = lanewise(|lane| 0.5 * chains[lane].amplitude);
        let mut fraction =
            Self { half_amplitude, reciprocals: Vec::with_capacity(DEEPEST), depths: [0.0; LANES] };
        // About the error of stopping at this depth: the squared size of the last coefficient.
        let mut error = [1.0; LANES];
        while fraction.reciprocals.len() < DEEPEST && error != [0.0; LANES] {
            let frequency = (fraction.reciprocals.len() + 1) as f64;
            let square = [frequency * frequency; LANES];
            let re = powers[0] - (powers[2] - powers[4] * square) * square;
            let im = (powers[1] - powers[3] * square) * [frequency; LANES];
            fraction.reciprocals.push(Complex { re, im });
            fraction.depths =
                lanewise(|k| if error[k] > 0.0 { frequency } else { fraction.depths[k] });
            let (re, im) = (re.rounded(), im.rounded());
            error = lanewise(|k| {
                let coupling = half_amplitude[k] * (1.0 + half_amplitude[k] * half_amplitude[k]);
                let smaller = error[k] * coupling * coupling
                    / ((re[k] - 1.0) * (re[k] - 1.0) + im[k] * im[k]);
                if smaller > 1e-18 { smaller } else { 0.0 }
            });
        }
        fraction
    }

    /// κ from the series, to second order in the amplitude.
    #[inline(always)]
    fn second_order_root(&self) -> Plain {
        let (re, im) = (self.reciprocals[0].re.rounded(), self.reciprocals[0].im.rounded());
        lanewise(|k| {
            let response = (re[k] - 1.0) / ((re[k] - 1.0) * (re[k] - 1.0) + im[k] * im[k]);
            1.0 / (1.0 + 2.0 * self.half_amplitude[k] * self.half_amplitude[k] * response)
        })
    }

    /// The equation at frequency 0, and a bound on what the frequencies left out would add to it.
    #[inline(always)]
    fn residual(&self, kappa: Plain) -> (Plain, Plain) {
        let one = Double::new([1.0; LANES]);
        let coupling =
            lanewise(|k| (kappa[k] * self.half_amplitude[k]) * (kappa[k] * self.half_amplitude[k]));
        // v_k/(κε/2)^k at this frequency and the next, up to a common factor.
        let (mut here, mut next) = (Complex { re: one, im: Double::default() }, Complex::default());
        let mut last_squared = [1.0; LANES];
        for (index, reciprocal) in self.reciprocals.iter().enumerate().rev() {
            let (re, im) = (reciprocal.re - Double::new(kappa), reciprocal.im);
            let lower_re = re * here.re - im * here.im - next.re * coupling;
            let lower_im = re * here.im + im * here.re - next.im * coupling;
            let is_begun = lanewise(|k| self.depths[k] - index as f64);
            next.re = here.re.where_positive(is_begun, next.re);
            next.im = here.im.where_positive(is_begun, next.im);
            here.re = lower_re.where_positive(is_begun, here.re);
            here.im = lower_im.where_positive(is_begun, here.im);
            last_squared =
                lanewise(|k| last_squared[k] * if is_begun[k] > 0.0 { coupling[k] } else { 1.0 });
        }
        let norm = here.re * here.re + here.im * here.im;
        let overlap = (here.re * next.re + here.im * next.im) * coupling;
        let (scaled, norm) =
            (((one - Double::new(kappa)) * norm - overlap - overlap).rounded(), norm.rounded());
        (lanewise(|k| scaled[k] / norm[k]), lanewise(|k| 2.0 * last_squared[k] / norm[k]))
    }
}
