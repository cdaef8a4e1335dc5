//! Finds everywhere that a function of one variable meets a target, by scanning and refining.

use crate::interrupt::Interrupted;
use crate::sorting::Arrange;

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

/// Why the function has no value to compare with the target.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gap {
    /// There is none, as for the time of something that never happens.
    Null,
    Chaotic,
    Failed,
}

/// `y` is NaN in a gap.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CurvePoint {
    pub x: f64,
    pub y: f64,
    gap: Option<Gap>,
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
    /// The same where errors grow too fast for a value to mean anything.
    pub chaos: Vec<[f64; 2]>,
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
        function: impl Fn(&[f64]) -> Result<Vec<Result<f64, Gap>>, Interrupted>,
    ) -> Result<Findings, Interrupted> {
        let mut samples: Vec<CurvePoint> = Vec::new();
        let mut wanted = self.scan();
        while !wanted.is_empty() && samples.len() + wanted.len() <= MOST_EVALUATIONS {
            let sample = |(&x, y): (&f64, Result<f64, Gap>)| CurvePoint {
                x,
                y: y.unwrap_or(f64::NAN),
                gap: y.err(),
            };
            samples.extend(wanted.iter().zip(function(&wanted)?).map(sample));
            samples.arrange_by(|a, b| a.x.total_cmp(&b.x));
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
    /// That holds at a crossing, beside a cliff, and where the curve turns or ends just short of
    /// the target, until the steps there are lost in the function's own error.
    fn is_in_doubt(&self, samples: &[CurvePoint], k: usize) -> bool {
        let (left, right) = (samples[k], samples[k + 1]);
        if !matches!(
            (left.gap, right.gap),
            (None, None | Some(Gap::Null)) | (Some(Gap::Null), None)
        ) {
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
            failures: gaps(samples, Gap::Failed),
            chaos: gaps(samples, Gap::Chaotic),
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

fn gaps(samples: &[CurvePoint], kind: Gap) -> Vec<[f64; 2]> {
    let mut spans = Vec::new();
    let mut first: usize = 0;
    for run in samples.chunk_by(|a, b| a.gap == b.gap) {
        if run[0].gap == Some(kind) {
            let after = (first + run.len()).min(samples.len() - 1);
            spans.push([samples[first.saturating_sub(1)].x, samples[after].x]);
        }
        first += run.len();
    }
    spans
}

#[cfg(test)]
mod tests;
