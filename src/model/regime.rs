//! Whether expressions repeat in time from some moment on, and after how long.

use std::f64::consts::TAU;

use super::event::{Event, Timetable, Trigger};
use super::parameters::PERIOD;
use super::season::{Season, Series};
use super::shape::Shape;
use crate::expr::{
    Algebra, Binary, Graph, Interval, Intervals, Leaf, Leaves, NodeId, Program, Unary,
};

/// Two cycles have no common one unless the longer fits into it at most this many times.
const MOST_CYCLES: u32 = 64;
/// What has no more than this share of itself left to change is constant.
const SETTLED: f64 = 1e-13;
const NEGLIGIBLE: f64 = 1e-40;

/// A time after which all is as it was.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Repetition {
    /// 0 if nothing depends on time.
    pub length: f64,
    /// Otherwise several cycles drift against each other, and this holds many of each.
    pub is_exact: bool,
}

impl Repetition {
    const NONE: Self = Self { length: 0.0, is_exact: true };

    /// The fewest whole repetitions that last a period, in periods.
    pub fn in_periods(self, point: &[f64]) -> f64 {
        let length = self.length / point[PERIOD];
        if length > 0.0 { (1.0 / length - 1e-9).ceil().max(1.0) * length } else { 1.0 }
    }

    fn every(length: f64) -> Self {
        Self { length: length.abs(), is_exact: true }
    }

    fn with(self, other: Self) -> Self {
        let (short, long) = (self.length.min(other.length), self.length.max(other.length));
        let is_exact = self.is_exact && other.is_exact;
        let fits = |length: &f64| {
            let times = length / short;
            short == 0.0 || (times - times.round()).abs() <= 1e-12 * times
        };
        match (1..=MOST_CYCLES).map(|count| f64::from(count) * long).find(fits) {
            Some(length) if is_exact => Self { length, is_exact },
            _ => Self { length: long.max(8.0 * short), is_exact: false },
        }
    }
}

/// The dependence on time of some expressions and events.
#[derive(Clone, Debug)]
pub struct Regime {
    expressions: Program,
    timetables: Program,
    seasons: Vec<Season>,
    series: Vec<Series>,
}

impl Regime {
    pub fn new(
        graph: &Graph,
        roots: &[NodeId],
        events: &[Event],
        (seasons, series): (&[Season], &[Series]),
    ) -> Self {
        let roots: Vec<NodeId> =
            events.iter().flat_map(Event::nodes).chain(roots.to_vec()).collect();
        let times = events.iter().flat_map(|event| match event.trigger {
            Trigger::At { at, every, until } => vec![at, every, until],
            Trigger::When(_) => Vec::new(),
        });
        Self {
            expressions: Program::new(graph, &roots),
            timetables: Program::new(graph, &Vec::from_iter(times)),
            seasons: seasons.to_vec(),
            series: series.to_vec(),
        }
    }

    /// How they repeat from the time `now` on. None if some change is yet to come, or may be.
    pub fn after(&self, point: &[f64], now: f64) -> Option<Repetition> {
        let futures = self.expressions.fold(&mut Futures, |_, leaf| self.future(leaf, point, now));
        let mut whole = Repetition::NONE;
        for future in futures {
            whole = whole.with(future.repeating()?);
        }
        let times = self.timetables.evaluate(Leaves { point, ..Leaves::default() });
        for &[at, every, until] in times.as_chunks().0 {
            if (Timetable { at, every, until }).first_from(now).is_finite() {
                if every.is_infinite() || until.is_finite() || at > now + every {
                    return None;
                }
                whole = whole.with(Repetition::every(every));
            }
        }
        Some(whole)
    }

    /// The values that a leaf can take from the time `now` on.
    pub fn range(&self, leaf: Leaf, point: &[f64], now: f64) -> Interval {
        leaf.parameter().map_or_else(
            || self.future(leaf, point, now).range,
            |slot| Interval { low: point[slot], high: point[slot] },
        )
    }

    fn future(&self, leaf: Leaf, point: &[f64], now: f64) -> Future {
        let yearly = Some(Repetition::every(point[PERIOD]));
        let (ends, slope, rest) = match leaf {
            Leaf::Parameter(slot) => return Futures.number(point[slot]),
            Leaf::Compartment(_) => ([0.0, f64::INFINITY], 0.0, Some(Repetition::NONE)),
            Leaf::Time => ([now, f64::INFINITY], 1.0, Some(Repetition::NONE)),
            Leaf::Season(index) => {
                let season = &self.seasons[index];
                let (low, high) = season.shapes.range_at(point);
                ([low, high].map(|shape| 1.0 + point[season.amplitude] * shape), 0.0, yearly)
            }
            Leaf::Series(index) => {
                let series = &self.series[index];
                match series.shapes.at(point) {
                    Shape::Pieces(pieces)
                        if !series.repeats && pieces.find(now) + 1 == pieces.len() =>
                    {
                        return Futures.number(series.value(point, now));
                    }
                    _ => (
                        series.shapes.range_at(point).into(),
                        0.0,
                        yearly.filter(|_| series.repeats),
                    ),
                }
            }
        };
        Future { range: Interval::around(&ends), slope, rest }.settled()
    }
}

/// An expression over all time to come, with the state held: `slope`·t plus a `rest`.
#[derive(Clone, Copy)]
struct Future {
    range: Interval,
    slope: f64,
    /// None if it does not repeat.
    rest: Option<Repetition>,
}

impl Future {
    fn size(self) -> f64 {
        self.range.low.abs().max(self.range.high.abs())
    }

    fn is_flat_beside(self, size: f64) -> bool {
        size.is_finite() && self.range.high - self.range.low <= SETTLED * size + NEGLIGIBLE
    }

    fn settled(self) -> Self {
        match self.is_flat_beside(self.size()) {
            true => Self { slope: 0.0, rest: Some(Repetition::NONE), ..self },
            false => self,
        }
    }

    fn repeating(self) -> Option<Repetition> {
        self.rest.filter(|_| self.slope == 0.0)
    }

    /// The repetition of a function of it that has this `period`.
    fn wrapped(self, period: f64) -> Option<Repetition> {
        let own = if self.slope == 0.0 { 0.0 } else { period / self.slope };
        Some(self.rest?.with(Repetition::every(own)))
    }
}

fn both(x: Option<Repetition>, y: Option<Repetition>) -> Option<Repetition> {
    Some(x?.with(y?))
}

struct Futures;

impl Algebra for Futures {
    type Value = Future;

    fn number(&mut self, value: f64) -> Future {
        Future { range: Intervals.number(value), slope: 0.0, rest: Some(Repetition::NONE) }
    }

    fn unary(&mut self, op: Unary, x: &Future) -> Future {
        use Unary::*;
        let (slope, rest) = match op {
            Neg => (-x.slope, x.rest),
            Floor => (x.slope, x.wrapped(1.0)),
            Sin | Cos => (0.0, x.wrapped(TAU)),
            Exp | Log | Sqrt | Tanh | Abs | Expm1 | Log1p => (0.0, x.repeating()),
        };
        Future { range: Intervals.unary(op, &x.range), slope, rest }.settled()
    }

    fn binary(&mut self, op: Binary, x: &Future, y: &Future) -> Future {
        use Binary::*;
        let (slope, rest) = match (op, x.range.only(), y.range.only()) {
            (Add | Sub, ..) => {
                let slope = op.apply(x.slope, y.slope);
                let rest = |own: &Future, other: &Future| match own.is_flat_beside(other.size()) {
                    true => Some(Repetition::NONE),
                    false => own.rest,
                };
                let cancels = slope.abs() <= SETTLED * x.slope.abs();
                (if cancels { 0.0 } else { slope }, both(rest(x, y), rest(y, x)))
            }
            (Mul, Some(0.0), _) | (Mul, _, Some(0.0)) => return self.number(0.0),
            (Mul, Some(factor), _) => (factor * y.slope, y.rest),
            (Mul | Div, _, Some(factor)) => (op.apply(x.slope, factor), x.rest),
            (Mod, _, Some(period)) => (0.0, x.wrapped(period)),
            (Min | Max, ..) if x.range.high <= y.range.low => {
                return if op == Min { *x } else { *y };
            }
            (Min | Max, ..) if y.range.high <= x.range.low => {
                return if op == Min { *y } else { *x };
            }
            (Less, ..) => (0.0, self.binary(Sub, x, y).repeating()),
            (Mul | Div | Pow | Min | Max | Mod, ..) => (0.0, both(x.repeating(), y.repeating())),
        };
        Future { range: Intervals.binary(op, &x.range, &y.range), slope, rest }.settled()
    }

    fn select(&mut self, condition: &Future, [a, b]: [&Future; 2]) -> Future {
        if let Some(value) = condition.range.only() {
            return if value == 0.0 { *b } else { *a };
        }
        let rest = both(condition.repeating(), both(a.repeating(), b.repeating()));
        Future { range: Intervals.select(&condition.range, [&a.range, &b.range]), slope: 0.0, rest }
    }
}
