//! The polynomials through the values at the nodes, and how far they are from the truth.

use super::newton::{Newton, Problem, filling, size};
use super::nodes::Group;
use super::plan::Plan;
use super::scheme::{NODES, Pair, SCHEME};
use super::tangent::Site;
use crate::integrate::series::Series;
use crate::integrate::tape::Tape;
use crate::numerics::lanes::{Row, Simd, VECTORS, Wide};

/// The last coefficient can be small by chance, so this share of the one before counts too.
const SECOND_LAST: f64 = 0.01;
/// No error is asked for that is below this share of the numbers that a value was made from.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// The series are the variables, then those that the plan shows.
pub struct Fit<'a> {
    plan: &'a Plan,
    /// For each of those: its terms in the group just fitted, and in all lanes its error and size.
    terms: Vec<Pair>,
    errors: Vec<Row>,
    sizes: Vec<Row>,
    /// For every series of the tape: what its value at the middle node was made from.
    magnitudes: Vec<Row>,
}

impl<'a> Fit<'a> {
    pub fn new(plan: &'a Plan, series: usize) -> Self {
        let count = plan.is_plain.len() + plan.shown.len();
        let [errors, sizes, magnitudes] = [count, count, series].map(|len| vec![Row::ZERO; len]);
        Self { plan, terms: vec![[Row::ZERO; 2]; count], errors, sizes, magnitudes }
    }

    fn series(&self) -> impl Iterator<Item = usize> + use<'a> {
        (0..self.plan.is_plain.len()).chain(self.plan.shown.iter().copied())
    }

    #[inline(always)]
    pub fn take<S: Simd>(
        &mut self,
        simd: S,
        (group, problem, allowance): (&Group<'_>, &Problem, &[Row]),
        newton: &Newton<'_>,
    ) {
        let (scheme, vector) = (&*SCHEME, group.vector);
        let mut chebyshev = Pair::default();
        let filling = filling(problem.span.spread(simd, vector));
        for (place, series) in self.series().enumerate() {
            let (start, terms) = (group.start(simd, series), &mut self.terms[place]);
            let unknown = newton.unknowns.get(series);
            let line = match unknown {
                Some(unknown) => scheme.straighten(unknown, Wide::splat(simd, 0.0), terms),
                None => scheme.straighten(&newton.values[series], start, terms),
            };
            let size = match unknown {
                Some(_) => size(group, (problem, allowance), series, [line, filling]),
                None => line.abs().mul_add(filling, start.abs() + f64::MIN_POSITIVE),
            };
            scheme.to_chebyshev.apply(simd, terms, &mut chebyshev);
            let last = chebyshev[1].spread(simd, VECTORS - 1).abs();
            let error = chebyshev[1].spread(simd, VECTORS - 2).abs().mul_add(SECOND_LAST, last);
            // What is undefined from the start is on a branch that is not taken.
            self.errors[place].keep(vector, start.abs().below(f64::INFINITY).select(error, 0.0));
            self.sizes[place].keep(vector, size);
            scheme.to_powers.apply(simd, &chebyshev, terms);
            let first = terms[0].spread(simd, 0) + line;
            terms[0].keep(0, first);
        }
    }

    /// Writes the polynomials of the group just taken over its series.
    #[inline(always)]
    pub fn write<S: Simd>(&self, simd: S, vector: usize, tape: &Tape, series: &mut [Series]) {
        for (own, terms) in self.series().zip(&self.terms) {
            for (k, row) in series[own][1..NODES + 1].iter_mut().enumerate() {
                row.keep(vector, terms[k / VECTORS].spread(simd, k % VECTORS));
            }
            if (tape.rates.len()..tape.first_result).contains(&own) {
                series[own][NODES + 1..]
                    .iter_mut()
                    .for_each(|row| row.keep(vector, Wide::splat(simd, 0.0)));
            }
        }
    }

    /// The worst error as a share of what `tolerance` allows: of the variables, and of the others.
    #[inline(always)]
    pub fn errors<S: Simd>(
        &mut self,
        simd: S,
        (tape, constants, problem): (&Tape, &[Row], &Problem),
        middle: &[Row],
        tolerance: f64,
    ) -> [Wide<S>; 2] {
        let site = Rounding { simd, constants, middle };
        for series in 0..tape.first_result {
            self.magnitudes[series].store(site.value(series).abs());
        }
        for results in [&tape.timed, &tape.moving] {
            site.pass(simd, tape, results, &mut self.magnitudes);
        }
        let mut worst = [Wide::splat(simd, 0.0); 2];
        for (place, series) in self.series().enumerate() {
            let mut magnitude = self.magnitudes[series].load(simd);
            if let Some(rate) = tape.rates.get(series) {
                let moved = site.sum(simd, rate, &self.magnitudes) * problem.span.load(simd);
                let is_log = problem.is_log[series].load(simd).above(0.0);
                magnitude = is_log.select(moved / magnitude, moved);
            }
            let allowed = self.sizes[place].load(simd).mul_add(tolerance, magnitude * ROUNDING);
            let error = self.errors[place].load(simd);
            let share = error.equals(0.0).select(error, error / allowed);
            let worst = &mut worst[usize::from(series >= tape.rates.len())];
            *worst = worst.max(share.below(f64::INFINITY).select(share, f64::INFINITY));
        }
        worst
    }
}

struct Rounding<'a, S> {
    simd: S,
    constants: &'a [Row],
    middle: &'a [Row],
}

impl<S: Simd> Site<S> for Rounding<'_, S> {
    const IS_BOUND: bool = true;

    #[inline(always)]
    fn value(&self, series: usize) -> Wide<S> {
        self.middle[series].load(self.simd)
    }

    #[inline(always)]
    fn constant(&self, constant: usize) -> Wide<S> {
        self.constants[constant].load(self.simd)
    }
}
