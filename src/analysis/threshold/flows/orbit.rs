//! The periodic orbit that the disease-free state settles into.
//!
//! A few periods are followed from the starting values, and Newton's method finishes. It moves only
//! in directions that the flows can take, so every conserved total keeps its starting value.

use super::disease_free::Background;
use crate::analysis::threshold::calendar::Calendar;
use crate::expr::{Leaves, Program};
use crate::model::parameters::PERIOD;
use crate::numerics::linear::fixed_point::{Derivative, Directions};
use crate::numerics::linear::largest;
use crate::numerics::periodic::collocation::{
    Iteration, RADAU, Response, STAGES, Stages, interpolate,
};
use crate::numerics::periodic::mesh::Step;
use crate::numerics::periodic::refinement::{Accuracy, refine};
use crate::numerics::{Halt, Work};

pub struct Orbit<'a> {
    background: &'a Background,
    /// Empty if the state is steady.
    steps: Vec<Step>,
    /// For each step, each compartment's value at its start and at its nodes.
    pieces: Vec<(f64, Stages)>,
    start: Vec<f64>,
}

impl<'a> Orbit<'a> {
    pub fn find(
        background: &'a Background,
        calendar: Calendar<'_>,
        accuracy: Accuracy,
        work: &Work<'_>,
    ) -> Result<Self, Halt> {
        const MOST_PIECES: usize = 1 << 19;
        let mut start =
            background.start.evaluate(Leaves { point: calendar.point, ..Leaves::default() });
        let is_steady = !background.is_seasonal || calendar.is_constant();
        let mesh = calendar.mesh();
        refine(accuracy, Self::distance, |level| {
            let steps = mesh.steps(0.0, 1.0, level)?;
            if steps.len() * start.len() > MOST_PIECES {
                return Err(Halt::OutOfWork);
            }
            let motion = Motion { background, calendar, steps, work };
            start = motion.settle(&start)?;
            let mut orbit =
                Self { background, steps: Vec::new(), pieces: Vec::new(), start: start.clone() };
            if !is_steady {
                motion.follow(&start, |before, stages| orbit.pieces.push((before, stages)))?;
                orbit.steps = motion.steps;
            }
            Ok(orbit)
        })
    }

    /// The state at `time`, indexed by compartment.
    pub fn state(&self, time: f64, state: &mut Vec<f64>) {
        spread(self.background, self.values(time), state);
    }

    fn values(&self, time: f64) -> impl Iterator<Item = f64> {
        let time = time.rem_euclid(1.0);
        let index = self.steps.partition_point(|step| step.start <= time).saturating_sub(1);
        let fraction = self.steps.get(index).map(|step| (time - step.start) / step.width);
        (0..self.start.len()).map(move |k| {
            let value = fraction.map_or(self.start[k], |fraction| {
                let (before, stages) = &self.pieces[index * self.start.len() + k];
                interpolate(*before, stages, fraction)
            });
            // A compartment that empties can be interpolated to just below zero.
            if value < 0.0 { 0.0 } else { value }
        })
    }

    /// The largest difference between two orbits, each compartment measured by its own peak.
    fn distance(coarse: &Self, fine: &Self) -> f64 {
        let mut gaps = vec![(0.0_f64, f64::MIN_POSITIVE); fine.start.len()];
        for time in fine.steps.iter().flat_map(|step| [step.at(0.07), step.at(0.6)]).chain([0.0]) {
            for ((gap, peak), (x, y)) in
                gaps.iter_mut().zip(coarse.values(time).zip(fine.values(time)))
            {
                (*gap, *peak) = (gap.max((x - y).abs()), peak.max(y));
            }
        }
        gaps.iter().map(|(gap, peak)| gap / peak).fold(0.0, f64::max)
    }
}

/// Puts the values of the moving compartments at their places in a whole state.
fn spread(background: &Background, values: impl Iterator<Item = f64>, state: &mut Vec<f64>) {
    state.resize(background.moving.last().map_or(0, |last| last + 1), 0.0);
    background
        .moving
        .iter()
        .zip(values)
        .for_each(|(&compartment, value)| state[compartment] = value);
}

/// The disease-free equations on one mesh.
struct Motion<'a> {
    background: &'a Background,
    calendar: Calendar<'a>,
    steps: Vec<Step>,
    work: &'a Work<'a>,
}

impl Motion<'_> {
    /// The start of the attracting orbit.
    fn settle(&self, start: &[f64]) -> Result<Vec<f64>, Halt> {
        let mut values = start.to_vec();
        let mut peaks: Vec<f64> = start.iter().map(|value| value.abs()).collect();
        for periods in [3, 30, 300, 3000] {
            let mut before = Vec::new();
            for _ in 0..periods {
                let after = self.follow(&values, |_, _| {})?;
                if values.iter().zip(&after).all(|(x, y)| (x - y).abs() <= 1e-15 * x.abs()) {
                    let is_possible = values.iter().all(|&x| x >= -1e-9 * largest(&peaks));
                    return is_possible.then_some(values).ok_or(Halt::Negative);
                }
                peaks
                    .iter_mut()
                    .zip(&after)
                    .for_each(|(peak, value)| *peak = peak.max(value.abs()));
                before = std::mem::replace(&mut values, after);
                if largest(&values) > 1e30 * (1.0 + largest(start)) {
                    return Err(Halt::NoSolution);
                }
            }
            match self.polish(values.clone(), &peaks) {
                Ok(mut orbit) => {
                    // What is dying out has reached zero, rather than some rounding error.
                    for (k, value) in orbit.iter_mut().enumerate() {
                        if value.abs() <= (1e-3 * before[k].abs()).min(1e-14 * peaks[k]) {
                            *value = 0.0;
                        }
                    }
                    return Ok(orbit);
                }
                Err(Halt::NoSolution | Halt::Unresolved | Halt::NotFinite) => {}
                Err(halt) => return Err(halt),
            }
        }
        Err(Halt::NoSolution)
    }

    /// Newton's method. It has no solution unless it ends on an orbit that attracts.
    fn polish(&self, mut values: Vec<f64>, peaks: &[f64]) -> Result<Vec<f64>, Halt> {
        let mut map = |start: &[f64]| self.follow(start, |_, _| {});
        let mut kept: Option<Derivative> = None;
        let mut last_length = f64::INFINITY;
        for _ in 0..40 {
            let floor = 1e-6 * largest(peaks);
            let scales: Vec<f64> =
                values.iter().zip(peaks).map(|(x, peak)| x.abs().max(*peak).max(floor)).collect();
            let image = map(&values)?;
            let derivative = match kept.take() {
                Some(derivative) => derivative,
                None => {
                    Derivative::new(&mut map, [&values, &image], self.directions(&scales)?, 1e-6)?
                }
            };
            let length = derivative.improve(&mut values, &image, self.work)?;
            if length <= 1e-15 || length <= 1e-9 && length > 0.9 * last_length {
                let attracts = derivative.spectral_radius(self.work)? < 1.0 - 1e-8;
                let is_possible = values.iter().zip(&scales).all(|(x, scale)| *x >= -1e-9 * scale);
                return if attracts && is_possible { Ok(values) } else { Err(Halt::NoSolution) };
            }
            kept = (length < 1e-3 && length < 0.1 * last_length).then_some(derivative);
            last_length = length;
        }
        Err(Halt::NoSolution)
    }

    /// The span of the rates of change over scattered states, at times in every step.
    fn directions(&self, scales: &[f64]) -> Result<Directions, Halt> {
        let count = (scales.len() + 4).div_ceil(STAGES).max(self.steps.len());
        self.work.spend(8 * count * STAGES * scales.len().pow(2))?;
        let mut seed = 1_u64;
        let mut scattered = |scale: f64| {
            seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            scale * (0.25 + (seed >> 40) as f64 / f64::from(1 << 25))
        };
        let mut changes: Vec<Vec<f64>> = Vec::new();
        for &step in self.steps.iter().cycle().take(count) {
            let states: Vec<Stages> =
                scales.iter().map(|&scale| [scale; STAGES].map(&mut scattered)).collect();
            let rates = self.evaluate(&self.background.change, &self.seasons(step), &states)?;
            changes.extend((0..STAGES).map(|node| rates.iter().map(|rate| rate[node]).collect()));
        }
        changes.retain(|change| largest(change).is_finite());
        Ok(Directions::spanning(&changes, scales.to_vec()))
    }

    /// The state one period after `start`. `observe` sees each compartment in each step.
    fn follow(
        &self,
        start: &[f64],
        mut observe: impl FnMut(f64, Stages),
    ) -> Result<Vec<f64>, Halt> {
        let mut values = start.to_vec();
        for &step in &self.steps {
            let stages = self.advance(step, &values)?;
            for (value, stages) in values.iter_mut().zip(stages) {
                observe(std::mem::replace(value, stages[STAGES - 1]), stages);
            }
        }
        Ok(values)
    }

    /// One step, implicit in each compartment's own loss.
    fn advance(&self, step: Step, start: &[f64]) -> Result<Vec<Stages>, Halt> {
        let seasons = self.seasons(step);
        let mut stages: Vec<Stages> = start.iter().map(|&value| [value; STAGES]).collect();
        let as_loss = |slope: f64| if slope.is_finite() { (-slope).max(0.0) } else { 0.0 };
        let slopes = self.evaluate(&self.background.own_slope, &seasons, &stages)?;
        let losses: Vec<Stages> = slopes.iter().map(|slope| slope.map(as_loss)).collect();
        self.work.spend(Response::COST * start.len())?;
        let responses: Vec<Response> =
            losses.iter().map(|loss| Response::new(step.width, loss)).collect();
        for count in 1..=Iteration::MOST {
            let changes = self.evaluate(&self.background.change, &seasons, &stages)?;
            if count == 1 && !largest(changes.as_flattened()).is_finite() {
                return Err(Halt::NotFinite);
            }
            let mut sweep = Iteration::default();
            for (k, stages) in stages.iter_mut().enumerate() {
                let input = std::array::from_fn(|node| {
                    changes[k][node] + losses[k][node] * (stages[node] - start[k])
                });
                sweep
                    .update(stages, responses[k].solution(0.0, &input).map(|rise| start[k] + rise));
            }
            if sweep.has_settled(count) {
                return Ok(stages);
            }
        }
        Err(Halt::Unresolved)
    }

    fn seasons(&self, step: Step) -> [Vec<f64>; STAGES] {
        RADAU.nodes.map(|node| {
            let mut factors = Vec::new();
            self.calendar.factors(step.at(node), step.at(0.5), &mut factors);
            factors
        })
    }

    /// A program's rates per period, at each node of a step.
    fn evaluate(
        &self,
        program: &Program,
        seasons: &[Vec<f64>],
        states: &[Stages],
    ) -> Result<Vec<Stages>, Halt> {
        self.work.spend(STAGES * (self.background.cost + 40 * states.len() + 40))?;
        let point = self.calendar.point;
        let mut rates = vec![[0.0; STAGES]; states.len()];
        let (mut state, mut scratch) = (Vec::new(), Vec::new());
        for (node, seasons) in seasons.iter().enumerate() {
            spread(self.background, states.iter().map(|stages| stages[node]), &mut state);
            let values = program
                .run(Leaves { point, seasons, state: &state, ..Leaves::default() }, &mut scratch);
            rates
                .iter_mut()
                .zip(values)
                .for_each(|(rate, value)| rate[node] = point[PERIOD] * value);
        }
        Ok(rates)
    }
}
