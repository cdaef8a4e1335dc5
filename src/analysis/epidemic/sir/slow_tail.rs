//! Brackets the rest of a slow SIR epidemic from what it infects in one period.
//!
//! Let x be the fall of ln S since some moment, and X(n) its part in period n. Then
//! X(n+1) = X(n)·Q(ξ), where Q(x) = exp(β̄·S·e^(−x) − γ) and ξ is a value that x takes within those
//! two periods. Summing over n gives X(0) + ∫(Q(ξ) − 1) dx = 0 at the end of the epidemic, and ξ
//! lies between x − X and x + 2X for the largest X. Each extreme makes that a quadratic in x.

/// The state at the start of the measured period, with time counted in periods.
#[derive(Clone, Copy, Debug)]
pub struct Start {
    /// β̄·S.
    pub pressure: f64,
    /// β̄·S − γ, passed on its own because the difference is tiny.
    pub growth: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Bracket {
    /// Bounds on the whole fall of ln S from the start on. The upper one may be infinite.
    pub lower: f64,
    pub upper: f64,
    /// Roughly the rate at which the epidemic will finally die away.
    pub final_decay: f64,
    /// Roughly the periods that it will still grow for.
    pub periods_to_peak: f64,
}

impl Start {
    /// `first` holds bounds on the fall of ln S in the first period.
    pub fn bracket(self, first: [f64; 2]) -> Bracket {
        let guess = self.total(first[1], 0.0, 0.0);
        let ceiling = 1.5 * guess;
        let largest = first[1] + libm::expm1(self.growth).max(0.0) * ceiling;
        let upper = self.total(first[1], -largest, ceiling);
        let peak = self.growth * self.growth / (2.0 * self.pressure);
        Bracket {
            lower: self.total(first[0], 2.0 * largest, 0.0),
            upper: if upper <= ceiling { upper } else { f64::INFINITY },
            final_decay: (self.pressure * guess - self.growth).abs(),
            periods_to_peak: if self.growth > 0.0 {
                libm::log1p(peak / first[1]) / self.growth
            } else {
                0.0
            },
        }
    }

    /// Solves the quadratic for ξ = x + `shift`. Q is convex, so its tangent lies below it, and a
    /// line with the slope that it has `ahead` lies above it up to there.
    fn total(self, first: f64, shift: f64, ahead: f64) -> f64 {
        let lost = self.pressure * libm::expm1(-shift);
        let (pressure, excess) = (self.pressure + lost, libm::expm1(self.growth + lost));
        let slope = (1.0 + excess) * pressure * libm::exp(-(pressure + 1.0) * ahead);
        let root = (excess * excess + 2.0 * slope * first).sqrt();
        if excess < 0.0 { 2.0 * first / (root - excess) } else { (root + excess) / slope }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Follows the recurrence period by period, with ξ at a given place in its range.
    fn summed(start: Start, first: f64, place: f64) -> f64 {
        let (mut total, mut loss) = (0.0_f64, first);
        while loss > 1e-22 {
            let fallen = total + place * loss;
            total += loss;
            loss *= (start.growth + start.pressure * (-fallen).exp_m1()).exp();
        }
        total
    }

    #[test]
    fn the_bracket_holds_the_sum_and_is_narrow() {
        for (growth, first) in [(-0.5, 1e-6), (-0.01, 1e-8), (0.0, 1e-10), (2e-4, 1e-14)] {
            let start = Start { pressure: 52.0, growth };
            let Bracket { lower, upper, .. } = start.bracket([first; 2]);
            for place in [0.0, 1.0, 1.5] {
                assert!((lower..=upper).contains(&summed(start, first, place)), "{growth} {place}");
            }
            assert!(upper - lower < 5e-8, "{growth}: {lower} to {upper}");
        }
    }
}
