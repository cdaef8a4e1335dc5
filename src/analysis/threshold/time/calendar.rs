//! The seasons, series and timed events of one point, through one lap.

use std::f64::consts::TAU;

use super::inputs::Inputs;
use crate::expr::{Algebra, Binary, Interval, Intervals, Leaf, Leaves, Unary};
use crate::model::parameters::{PERIOD, T0};
use crate::model::{Shape, Shapes};
use crate::numerics::periodic::mesh::Mesh;
use crate::numerics::{Halt, Work};
use crate::sorting::Arrange;

/// How far apart two ways of computing a phase can come out, in this lap.
fn margin(lap: f64) -> f64 {
    4e-14 + 16.0 * f64::EPSILON * lap.abs()
}

/// Where t0 falls.
#[derive(Clone, Copy, Debug)]
pub struct Start {
    pub lap: f64,
    pub phase: f64,
    /// What happens this soon after it happens at t0.
    pub margin: f64,
}

impl Start {
    pub fn of(point: &[f64]) -> Self {
        Self::at(point[T0] / point[PERIOD])
    }

    pub fn at(time: f64) -> Self {
        let margin = margin(time);
        let lap = (time + 4.0 * margin).floor();
        Self { lap, phase: (time - lap).max(0.0), margin }
    }

    /// What `values` gives at t0, or just after it wherever that jumps there.
    pub fn just_after(
        self,
        margin: f64,
        mut values: impl FnMut(f64) -> Result<Vec<f64>, Halt>,
    ) -> Result<Vec<f64>, Halt> {
        let margin = self.margin.max(margin);
        let (near, far) = (values(self.phase + margin)?, values(self.phase + 2.0 * margin)?);
        let Ok(mut exact) = values(self.phase) else { return Ok(near) };
        for ((exact, near), far) in exact.iter_mut().zip(near).zip(far) {
            let is_continuous =
                (*exact - near).abs() <= 4.0 * (far - near).abs() + 1e-14 * near.abs();
            *exact = if is_continuous { *exact } else { near };
        }
        Ok(exact)
    }
}

/// The leaves that follow time, at one moment.
#[derive(Clone, Default)]
pub struct Reading {
    seasons: Vec<f64>,
    series: Vec<f64>,
    time: f64,
}

impl Reading {
    /// With every season at its mean.
    pub fn of_means(inputs: &Inputs) -> Self {
        Self { seasons: vec![1.0; inputs.seasons.len()], ..Self::default() }
    }

    pub fn leaves<'a>(&'a self, point: &'a [f64], state: &'a [f64]) -> Leaves<'a> {
        Leaves { point, seasons: &self.seasons, series: &self.series, time: self.time, state }
    }
}

/// A phase outside [0, 1) wraps round, as if this lap repeated.
#[derive(Clone, Copy)]
pub struct Calendar<'a> {
    pub inputs: &'a Inputs,
    pub point: &'a [f64],
    pub lap: f64,
    /// Whether nothing is known to follow time.
    pub is_constant: bool,
}

impl<'a> Calendar<'a> {
    pub fn of_lap(inputs: &'a Inputs, point: &'a [f64], lap: f64) -> Self {
        let is_flat = inputs.seasons.iter().flatten().all(|season| point[season.amplitude] == 0.0);
        let lap = if inputs.is_dated() { lap } else { 0.0 };
        Self { inputs, point, lap, is_constant: is_flat && inputs.has_only_seasons() }
    }

    pub fn margin(&self) -> f64 {
        margin(self.lap)
    }

    fn time(&self, phase: f64) -> f64 {
        (self.lap + phase) * self.point[PERIOD]
    }

    fn phase(&self, time: f64) -> f64 {
        time / self.point[PERIOD] - self.lap
    }

    /// A mesh from the phase `start` on, with an edge at every corner and event.
    pub fn mesh(&self, start: f64, work: &Work<'_>) -> Result<Mesh, Halt> {
        const STEPS_PER_CYCLE: usize = 4;
        let mut mesh = Mesh::even(STEPS_PER_CYCLE, self.margin());
        if self.is_constant {
            return Ok(mesh);
        }
        let point = self.point;
        let seasons = self.inputs.seasons.iter().flatten().filter(|s| point[s.amplitude] != 0.0);
        let seasons = seasons.map(|s| (s.shapes.at(point), Some(point[s.phase].rem_euclid(1.0))));
        let series = self.inputs.series.iter().flatten();
        for (shape, shift) in
            seasons.chain(series.map(|s| (s.shapes.at(point), s.repeats.then_some(0.0))))
        {
            match (shape, shift) {
                (Shape::Harmonics(harmonics), _) => {
                    mesh.density = mesh.density.max(STEPS_PER_CYCLE * harmonics.len());
                }
                (Shape::Pieces(pieces), Some(shift)) => {
                    mesh.corners.extend(pieces.iter().map(|piece| (piece.start + shift).fract()));
                }
                (Shape::Pieces(pieces), None) => {
                    let within = pieces.find(self.time(0.0)) + 1..=pieces.find(self.time(1.0));
                    mesh.corners.extend(within.map(|index| self.phase(pieces.get(index).start)));
                }
            }
        }
        mesh.corners.extend(self.timed_events()?.into_iter().map(|(phase, _)| phase));
        self.inputs.features.mark(&mut mesh, start, &|leaf, span| self.bounds(leaf, span), work)?;
        Ok(mesh)
    }

    /// The phase and the number of each timed event in the lap, in the order of time.
    pub fn timed_events(&self) -> Result<Vec<(f64, usize)>, Halt> {
        const MOST: usize = 1 << 16;
        let mut events = Vec::new();
        for (event, times) in
            self.inputs.history.iter().flat_map(|history| history.timetables(self.point))
        {
            let [mut time, end] =
                [0.0, 1.0].map(|phase| times.first_from(self.time(phase - self.margin())));
            while time < end {
                if events.len() == MOST {
                    return Err(Halt::OutOfWork);
                }
                events.push((self.phase(time).max(0.0), event));
                time = times.after(time);
            }
        }
        events.arrange_by(|a, b| a.0.total_cmp(&b.0));
        Ok(events)
    }

    pub fn read(&self, phase: f64, reading: &mut Reading) {
        let phase = phase - phase.floor();
        reading.time = self.time(phase);
        reading.seasons.clear();
        reading
            .seasons
            .extend((0..self.inputs.seasons.len()).map(|index| self.season(index, phase)));
        reading.series.clear();
        reading.series.extend((0..self.inputs.series.len()).map(|index| self.series(index, phase)));
    }

    /// A leaf other than a compartment, at each of some phases.
    pub fn values<const N: usize>(&self, leaf: Leaf, phases: &[f64; N]) -> [f64; N] {
        let wrapped = || phases.map(|x| if (0.0..1.0).contains(&x) { x } else { x - x.floor() });
        match leaf {
            Leaf::Parameter(slot) => [self.point[slot]; N],
            Leaf::Season(index) => wrapped().map(|phase| self.season(index, phase)),
            Leaf::Series(index) => wrapped().map(|phase| self.series(index, phase)),
            Leaf::Time => wrapped().map(|phase| self.time(phase)),
            Leaf::Compartment(_) => [f64::NAN; N],
        }
    }

    pub fn season(&self, index: usize, phase: f64) -> f64 {
        let Some(season) = &self.inputs.seasons[index] else { return 1.0 };
        let shape =
            season.shapes.at(self.point).value(phase - self.point[season.phase].rem_euclid(1.0));
        let factor = 1.0 + self.point[season.amplitude] * shape;
        // At full amplitude, rounding alone can dip below zero.
        if (-1e-12..0.0).contains(&factor) { 0.0 } else { factor }
    }

    fn series(&self, index: usize, phase: f64) -> f64 {
        let Some(series) = &self.inputs.series[index] else { return 0.0 };
        let shape = series.shapes.at(self.point);
        if series.repeats { shape.value(phase) } else { shape.at(self.time(phase)) }
    }

    /// Bounds on a leaf over the whole lap.
    pub fn range(&self, leaf: Leaf) -> Interval {
        let of = |shapes: &Shapes| <[f64; 2]>::from(shapes.at(self.point).range());
        let ends = match leaf {
            Leaf::Season(index) => self.inputs.seasons[index]
                .as_ref()
                .map(|season| of(&season.shapes).map(|x| 1.0 + self.point[season.amplitude] * x)),
            Leaf::Series(index) => {
                self.inputs.series[index].as_ref().map(|series| of(&series.shapes))
            }
            Leaf::Parameter(_) | Leaf::Time | Leaf::Compartment(_) => {
                return self.bounds(leaf, [0.0, 1.0]);
            }
        };
        ends.map_or(Interval::UNKNOWN, |ends| Interval::around(&ends))
    }

    /// Bounds on a leaf between two phases that no corner of a table lies between.
    pub fn bounds(&self, leaf: Leaf, span: [f64; 2]) -> Interval {
        match leaf {
            Leaf::Parameter(slot) => Intervals.number(self.point[slot]),
            Leaf::Time => Interval::around(&span.map(|phase| self.time(phase))),
            Leaf::Season(index) => {
                self.inputs.seasons[index].as_ref().map_or(Interval::UNKNOWN, |season| {
                    let shift = self.point[season.phase].rem_euclid(1.0);
                    let shape =
                        bounds(season.shapes.at(self.point), span.map(|phase| phase - shift), true);
                    Interval::around(
                        &[shape.low, shape.high].map(|x| 1.0 + self.point[season.amplitude] * x),
                    )
                })
            }
            Leaf::Series(index) => {
                self.inputs.series[index].as_ref().map_or(Interval::UNKNOWN, |series| {
                    let span =
                        if series.repeats { span } else { span.map(|phase| self.time(phase)) };
                    bounds(series.shapes.at(self.point), span, series.repeats)
                })
            }
            Leaf::Compartment(_) => Interval::UNKNOWN,
        }
    }
}

/// Bounds on a shape within one of its pieces.
fn bounds(shape: &Shape, span: [f64; 2], repeats: bool) -> Interval {
    match shape {
        Shape::Pieces(pieces) => {
            let middle = span[0].midpoint(span[1]);
            let whole = if repeats { middle.floor() } else { 0.0 };
            let piece = pieces.get(pieces.find(middle - whole));
            Interval::around(&span.map(|x| piece.at(x - whole)))
        }
        Shape::Harmonics(harmonics) => {
            let mut sum = Intervals.number(0.0);
            for (harmonic, k) in harmonics.iter().zip(1_u32..) {
                let crest = libm::atan2(harmonic.sin, harmonic.cos);
                let angles = Interval::around(&span.map(|x| TAU * f64::from(k) * x - crest));
                let wave = Intervals.unary(Unary::Cos, &angles);
                let height = libm::hypot(harmonic.cos, harmonic.sin);
                let term = Interval { low: height * wave.low, high: height * wave.high };
                sum = Intervals.binary(Binary::Add, &sum, &term);
            }
            sum
        }
    }
}
