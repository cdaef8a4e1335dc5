//! Finds everywhere that a function of one variable meets a target, by scanning and refining.

use crate::interrupt::Interrupted;

/// How many parts an interval in doubt is cut into.
const PARTS: usize = 4;
/// How far a curve may stray between two samples, in units of its largest step nearby.
const STRAY: f64 = 3.0;
/// Refinement stops here, and says so.
pub const MOST_EVALUATIONS: usize = 4_000_000;

/// The values sought. They are one value when the ends are equal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Target {
    pub low: f64,
    pub high: f64,
}

impl Target {
    pub fn is_interval(self) -> bool {
        self.low < self.high
    }

    /// Negative below the target, positive above, zero inside, and NaN for NaN.
    fn miss(self, y: f64) -> f64 {
        y - y.clamp(self.low, self.high)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct RootSearch {
    pub from: f64,
    pub to: f64,
    /// Whether the scan is even in the logarithm.
    pub log: bool,
    /// The size of the first scan, at least 2.
    pub points: usize,
    pub target: Target,
    /// The error of the function's values.
    pub tolerance: f64,
}

/// `y` is NaN where the function failed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CurvePoint {
    pub x: f64,
    pub y: f64,
}

/// A stretch over which the function is within the tolerance of the target.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Solution {
    /// Where it comes nearest.
    pub best: CurvePoint,
    pub span: [f64; 2],
}

/// Each list ascends.
#[derive(Clone, Debug, PartialEq)]
pub struct Findings {
    pub solutions: Vec<Solution>,
    /// Where the function passes the target between neighbouring doubles, without meeting it.
    pub jumps: Vec<f64>,
    /// Stretches where nothing is known, from the sample before the failures to the one after.
    pub failures: Vec<[f64; 2]>,
    /// The least and the greatest value seen; NaN if all failed.
    pub reach: [f64; 2],
    pub evaluations: usize,
    /// Whether every doubt was settled within [`MOST_EVALUATIONS`].
    pub settled: bool,
}

impl RootSearch {
    /// `function` answers a batch at a time.
    pub fn run(
        &self,
        function: impl Fn(&[f64]) -> Result<Vec<f64>, Interrupted>,
    ) -> Result<Findings, Interrupted> {
        let mut samples: Vec<CurvePoint> = Vec::new();
        let mut wanted = self.scan();
        while !wanted.is_empty() && samples.len() + wanted.len() <= MOST_EVALUATIONS {
            samples
                .extend(wanted.iter().zip(function(&wanted)?).map(|(&x, y)| CurvePoint { x, y }));
            samples.sort_by(|a, b| a.x.total_cmp(&b.x));
            wanted = (0..samples.len() - 1)
                .filter(|&k| self.is_in_doubt(&samples, k))
                .flat_map(|k| inner_points(samples[k].x, samples[k + 1].x))
                .collect();
            wanted.dedup();
        }
        Ok(self.findings(&samples, wanted.is_empty()))
    }

    /// The distance from `x` to the next point of the first scan.
    pub fn step_at(&self, x: f64) -> f64 {
        let steps = (self.points - 1) as f64;
        if self.log {
            x * ((self.to.ln() - self.from.ln()) / steps).exp_m1()
        } else {
            (self.to - self.from) / steps
        }
    }

    fn scan(&self) -> Vec<f64> {
        let Self { from, to, .. } = *self;
        let inner = (1..self.points - 1).map(|k| {
            let share = k as f64 / (self.points - 1) as f64;
            let x = if self.log {
                (from.ln() + share * (to.ln() - from.ln())).exp()
            } else {
                from + share * (to - from)
            };
            x.clamp(from, to)
        });
        [from].into_iter().chain(inner).chain([to]).collect()
    }

    /// Whether the curve could cross an end of the target between samples `k` and `k + 1`.
    ///
    /// That holds at a crossing, beside a cliff, and where the curve turns just short of the
    /// target, until the steps there are lost in the function's own error.
    fn is_in_doubt(&self, samples: &[CurvePoint], k: usize) -> bool {
        let (left, right) = (samples[k], samples[k + 1]);
        if left.y.is_nan() || right.y.is_nan() {
            return false;
        }
        let width = right.x - left.x;
        // A wider neighbour's step counts only in proportion, or refinement would never end.
        let step = |pair: &[CurvePoint]| {
            (pair[1].y - pair[0].y).abs() * (width / (pair[1].x - pair[0].x)).min(1.0)
        };
        let nearby = &samples[k.saturating_sub(1)..(k + 3).min(samples.len())];
        let largest_step = nearby.windows(2).map(step).fold(0.0, f64::max);
        let is_near = |level: f64| {
            (left.y - level).abs().min((right.y - level).abs()) <= STRAY * largest_step
        };
        largest_step > self.tolerance / 2.0
            && (is_near(self.target.low) || is_near(self.target.high))
    }

    fn findings(&self, samples: &[CurvePoint], settled: bool) -> Findings {
        let miss = |sample: &CurvePoint| self.target.miss(sample.y);
        let meets = |sample: &CurvePoint| miss(sample).abs() <= self.tolerance;
        let runs = samples.split(|sample| !meets(sample));
        let jumps = samples.windows(2).filter(|pair| {
            miss(&pair[0]) * miss(&pair[1]) < 0.0 && !meets(&pair[0]) && !meets(&pair[1])
        });
        let values = || samples.iter().map(|sample| sample.y);
        Findings {
            solutions: runs.filter_map(|run| self.solution(run)).collect(),
            jumps: jumps.map(|pair| pair[0].x).collect(),
            failures: failures(samples),
            reach: [values().fold(f64::NAN, f64::min), values().fold(f64::NAN, f64::max)],
            evaluations: samples.len(),
            settled,
        }
    }

    fn solution(&self, run: &[CurvePoint]) -> Option<Solution> {
        let miss = |sample: &CurvePoint| self.target.miss(sample.y).abs();
        let best = *run.iter().min_by(|a, b| miss(a).total_cmp(&miss(b)))?;
        let counts = |sample: &&CurvePoint| !self.target.is_interval() || miss(sample) == 0.0;
        let ends = [run.iter().find(counts), run.iter().rfind(counts)];
        Some(Solution { best, span: ends.map(|end| end.unwrap_or(&best).x) })
    }
}

/// None once `from` and `to` are neighbouring doubles.
fn inner_points(from: f64, to: f64) -> impl Iterator<Item = f64> {
    (1..PARTS)
        .map(move |part| from + (to - from) * part as f64 / PARTS as f64)
        .filter(move |&x| from < x && x < to)
}

fn failures(samples: &[CurvePoint]) -> Vec<[f64; 2]> {
    let mut spans = Vec::new();
    let mut first: usize = 0;
    for run in samples.chunk_by(|a, b| a.y.is_nan() == b.y.is_nan()) {
        if run[0].y.is_nan() {
            let after = (first + run.len()).min(samples.len() - 1);
            spans.push([samples[first.saturating_sub(1)].x, samples[after].x]);
        }
        first += run.len();
    }
    spans
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    fn search(low: f64, high: f64, function: impl Fn(f64) -> f64) -> Findings {
        let target = Target { low, high };
        let search =
            RootSearch { from: 0.0, to: 1.0, log: false, points: 101, target, tolerance: 1e-9 };
        search.run(|xs| Ok(xs.iter().map(|&x| function(x)).collect())).unwrap()
    }

    #[track_caller]
    fn assert_solutions(findings: &Findings, expected: &[f64]) {
        let found: Vec<f64> = findings.solutions.iter().map(|s| s.best.x).collect();
        assert_eq!(found.len(), expected.len(), "{found:?}");
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-6), "{found:?}");
        assert!(findings.settled && findings.evaluations < 20_000, "{}", findings.evaluations);
    }

    #[test]
    fn every_crossing_is_found_the_ends_included() {
        let expected: Vec<f64> = (0..=7).map(|k| f64::from(k) / 7.0).collect();
        assert_solutions(&search(0.0, 0.0, |x| (7.0 * PI * x).sin()), &expected);
    }

    #[test]
    fn two_solutions_between_neighbouring_points_of_the_scan_are_both_found() {
        assert_solutions(&search(1e-6, 1e-6, |x| (x - 0.5049).powi(2)), &[0.5039, 0.5059]);
    }

    #[test]
    fn a_spike_of_which_the_scan_sees_only_the_foot_is_climbed() {
        let spike = |x: f64| 1.0 / (1.0 + ((x - 0.502) / 0.002).powi(2));
        assert_solutions(&search(0.8, 0.8, spike), &[0.501, 0.503]);
    }

    #[test]
    fn a_near_miss_is_no_solution() {
        assert_solutions(&search(-1e-7, -1e-7, |x| (x - 0.5049).powi(2)), &[]);
    }

    #[test]
    fn a_cliff_is_a_solution_and_a_jump_is_not() {
        assert_solutions(&search(0.0, 0.0, |x| (1e6 * (x - 0.3141)).tanh()), &[0.3141]);
        let findings = search(0.0, 0.0, |x| (x - 0.3141).signum());
        assert_solutions(&findings, &[]);
        assert!(matches!(findings.jumps[..], [x] if (x - 0.3141).abs() < 1e-15));
    }

    #[test]
    fn failures_are_reported_and_never_solutions() {
        let findings = search(0.5, 0.5, |x| if (0.455..0.545).contains(&x) { f64::NAN } else { x });
        assert_solutions(&findings, &[]);
        assert_eq!((findings.failures, findings.jumps), (vec![[0.45, 0.55]], vec![]));
    }

    #[test]
    fn noise_on_a_flat_curve_is_one_wide_solution() {
        let findings = search(0.5, 0.5, |x| 0.5 + 2e-10 * (1e9 * x).sin());
        assert!(matches!(findings.solutions[..], [Solution { span: [0.0, 1.0], .. }]));
    }

    #[test]
    fn an_interval_of_targets_gives_intervals() {
        let findings = search(0.5, 2.0, |x| (3.0 * PI * x).sin());
        let ends: Vec<f64> = findings.solutions.iter().flat_map(|s| s.span).collect();
        let expected = [1.0, 5.0, 13.0, 17.0].map(|k| k / 18.0);
        assert_eq!(ends.len(), 4);
        assert!(ends.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-8), "{ends:?}");
    }
}
