//! Following the disease-free state through one lap, events included.
//!
//! A step is halved until its polynomial also meets the equations at its start, where collocation
//! does not make it. So the steps shrink towards whatever is not smooth, down to rounding.

use std::array::from_fn;

use super::background::Background;
use super::path::{Path, Piece, range};
use crate::analysis::threshold::time::{Calendar, Reading, Start};
use crate::expr::{Interval, Intervals, Leaf, Leaves, Program};
use crate::model::parameters::PERIOD;
use crate::numerics::linear::largest;
use crate::numerics::periodic::collocation::{
    Iteration, RADAU, Response, STAGES, Stages, starting_slope,
};
use crate::numerics::periodic::mesh::{Mesh, Step};
use crate::numerics::{Halt, Work};

/// The error within a step, relative to each compartment. That at its end is far smaller.
const ERROR: f64 = 2e-13;
/// A step this narrow is taken whatever happens in it.
const NARROWEST: f64 = 4e-15;
/// Steps wider than this are halved if a switch may be touched between their nodes.
const GRAZING: f64 = 1e-3;
/// More steps than this below [`TINY`] in one lap are endless switching.
const MOST_TINY: usize = 8192;
const TINY: f64 = 1e-9;
const MOST_PIECES: usize = 1 << 19;

#[derive(Clone)]
pub struct State {
    /// Of the moving compartments.
    pub values: Vec<f64>,
    /// For each event, whether its condition held when it was last looked at.
    pub holds: Vec<bool>,
}

impl State {
    pub fn initial(background: &Background, point: &[f64]) -> Self {
        let values = background.initial.evaluate(Leaves { point, ..Leaves::default() });
        Self { values, holds: vec![false; background.pulses.len()] }
    }
}

pub struct Motion<'a> {
    pub background: &'a Background,
    pub steps: Vec<Step>,
    pub work: &'a Work<'a>,
    calendar: Calendar<'a>,
    mesh: Mesh,
    timed: Vec<(f64, usize)>,
    /// Events this close to a time fire at it.
    slack: f64,
}

impl<'a> Motion<'a> {
    /// From the phase of `start` to the end of the calendar's lap.
    pub fn new(
        background: &'a Background,
        calendar: Calendar<'a>,
        start: Start,
        work: &'a Work<'a>,
    ) -> Result<Self, Halt> {
        let mesh = calendar.mesh(start.phase, work)?;
        let (steps, slack) =
            (mesh.steps(start.phase, 1.0 - start.phase, 0)?, mesh.margin.max(start.margin));
        let mut timed = calendar.timed_events()?;
        timed.retain(|&(phase, _)| phase >= start.phase - slack);
        Ok(Self { background, steps, work, calendar, mesh, timed, slack })
    }

    /// The state with these values at the turn of the lap, if the lap repeats.
    pub fn at_turn(&self, values: &[f64]) -> Result<State, Halt> {
        Ok(State { values: values.to_vec(), holds: self.conditions(&self.read(1.0), values)? })
    }

    pub fn follow(&self, state: &mut State) -> Result<Path<'a>, Halt> {
        let mut path = Path {
            background: self.background,
            steps: Vec::new(),
            pieces: Vec::new(),
            end: Vec::new(),
            fired: Vec::new(),
            jumps: Vec::new(),
            mesh: self.mesh.clone(),
        };
        let mut waiting: Vec<Step> = self.steps.iter().rev().copied().collect();
        let (mut timed, mut tiny) = (&self.timed[..], 0);
        while let Some(mut step) = waiting.pop() {
            let count = timed.partition_point(|&(phase, _)| phase <= step.start + self.slack);
            self.fire(step.start, &timed[..count], state, &mut path)?;
            timed = &timed[count..];
            let pieces = loop {
                if let Some(pieces) = self.attempt(step, state)? {
                    break pieces;
                }
                let [first, second] = step.halves();
                waiting.push(second);
                step = first;
            };
            state.values = pieces.iter().map(|(_, stages)| stages[STAGES - 1]).collect();
            path.steps.push(step);
            path.pieces.extend(pieces);
            tiny += usize::from(step.width < TINY);
            if tiny > MOST_TINY || path.pieces.len() > MOST_PIECES {
                return Err(Halt::OutOfWork);
            }
        }
        path.end.clone_from(&state.values);
        Ok(path)
    }

    /// Fires the events that are `due` or whose conditions turn true, in file order, until none does.
    fn fire(
        &self,
        phase: f64,
        due: &[(f64, usize)],
        state: &mut State,
        path: &mut Path<'_>,
    ) -> Result<(), Halt> {
        const MOST_ROUNDS: usize = 100;
        if self.background.pulses.is_empty() {
            return Ok(());
        }
        let reading = self.read(phase + self.slack);
        for round in 0..MOST_ROUNDS {
            let count = path.fired.len();
            for (index, pulse) in self.background.pulses.iter().enumerate() {
                let fires = match &pulse.condition {
                    Some(condition) => {
                        let holds = self.holds(condition, &reading, &state.values)?;
                        !std::mem::replace(&mut state.holds[index], holds) && holds
                    }
                    None => round == 0 && due.iter().any(|event| event.1 == index),
                };
                if fires {
                    let values =
                        self.evaluate(&pulse.values, &reading, state.values.iter().copied())?;
                    pulse
                        .targets
                        .iter()
                        .zip(&values)
                        .for_each(|(&k, &value)| state.values[k] = value);
                    let places = self.background.jumps[index].iter().map(|share| share.0);
                    let shares: Vec<_> =
                        places.zip(values[pulse.targets.len()..].iter().copied()).collect();
                    path.jumps.extend((!shares.is_empty()).then_some((phase, shares)));
                    path.fired.push(index);
                }
            }
            if path.fired.len() == count {
                return Ok(());
            }
        }
        Err(Halt::OutOfWork)
    }

    /// The step's pieces, unless it must be halved.
    fn attempt(&self, step: Step, state: &State) -> Result<Option<Vec<Piece>>, Halt> {
        let (start, is_narrowest) = (&state.values, step.width <= NARROWEST);
        let reading = self.read(step.within(0.0, self.mesh.margin));
        let slopes = self.changes(&reading, start)?;
        if !largest(&slopes).is_finite() {
            return Err(Halt::NotFinite);
        }
        let readings = RADAU.nodes.map(|node| self.read(step.within(node, self.mesh.margin)));
        let mut stages: Vec<Stages> = start.iter().map(|&value| [value; STAGES]).collect();
        let as_loss = |slope: f64| if slope.is_finite() { (-slope).max(0.0) } else { 0.0 };
        let losses = self.at_nodes(&self.background.own_slope, &readings, &stages)?;
        let losses: Vec<Stages> = losses.iter().map(|slope| slope.map(as_loss)).collect();
        if !self.collocate(step, &readings, &losses, &mut stages)? {
            let straight = |(&x, slope): (&f64, &f64)| {
                (x, RADAU.nodes.map(|node| x + node * step.width * slope))
            };
            return Ok(is_narrowest.then(|| start.iter().zip(&slopes).map(straight).collect()));
        }
        let pieces: Vec<Piece> = start.iter().copied().zip(stages).collect();
        if is_narrowest {
            return Ok(Some(pieces));
        }
        let excess = |k: usize| {
            let (before, stages) = &pieces[k];
            let defect = (starting_slope(*before, stages) - step.width * slopes[k]).abs();
            defect / (50.0 + step.width * losses[k][0])
                - ERROR * largest(stages).max(before.abs())
                - 1e-290
        };
        if (0..start.len()).any(|k| excess(k) > 0.0) {
            let noise = self.rounding(&reading, start)?;
            if (0..start.len()).any(|k| excess(k) > step.width * noise[k]) {
                return Ok(None);
            }
        }
        Ok((!self.may_switch(step, &readings, &pieces, &state.holds)?).then_some(pieces))
    }

    /// Solves for the `stages`, implicitly in each compartment's own loss, and tells whether they settled.
    fn collocate(
        &self,
        step: Step,
        readings: &[Reading; STAGES],
        losses: &[Stages],
        stages: &mut [Stages],
    ) -> Result<bool, Halt> {
        self.work.spend(Response::COST * stages.len())?;
        let start: Vec<f64> = stages.iter().map(|stages| stages[0]).collect();
        let responses: Vec<Response> =
            losses.iter().map(|loss| Response::new(step.width, loss)).collect();
        for count in 1..=Iteration::MOST {
            let changes = self.at_nodes(&self.background.change, readings, stages)?;
            if !largest(changes.as_flattened()).is_finite() {
                break;
            }
            let mut sweep = Iteration::default();
            for (k, stages) in stages.iter_mut().enumerate() {
                let input =
                    from_fn(|node| changes[k][node] + losses[k][node] * (stages[node] - start[k]));
                let solution = if step.width * losses[k][0] < 1.0 {
                    responses[k].solution(0.0, &input).map(|rise| start[k] + rise)
                } else {
                    // A compartment that falls steeply keeps its digits in this form.
                    responses[k].solution(
                        start[k],
                        &from_fn(|node| changes[k][node] + losses[k][node] * stages[node]),
                    )
                };
                sweep.update(stages, solution);
            }
            if sweep.has_settled(count) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// How far rounding in the state can move each rate of change, which no narrower step would mend.
    fn rounding(&self, reading: &Reading, values: &[f64]) -> Result<Vec<f64>, Halt> {
        self.work.spend(40 * self.background.change.cost())?;
        let mut state = Vec::new();
        self.background.spread(values.iter().copied(), &mut state);
        let leaves = reading.leaves(self.calendar.point, &state);
        let blurred = |_: &mut Intervals, leaf: Leaf| {
            let blur = if leaf.compartment().is_some() { 1e-15 } else { 0.0 };
            Interval::around(&[1.0 - blur, 1.0 + blur].map(|factor| factor * leaves.value(leaf)))
        };
        let changes = self.background.change.fold(&mut Intervals, blurred);
        // A rate that jumps here is no noise.
        let limit = 1e-12 * largest(values);
        let noise = |change: &Interval| self.calendar.point[PERIOD] * (change.high - change.low);
        Ok(changes.iter().map(|change| noise(change).min(limit)).collect())
    }

    /// Whether an event's condition changes at a node, or a switch may be touched between them.
    fn may_switch(
        &self,
        step: Step,
        readings: &[Reading; STAGES],
        pieces: &[Piece],
        holds: &[bool],
    ) -> Result<bool, Halt> {
        if self.background.switches.is_empty() {
            return Ok(false);
        }
        for (node, reading) in readings.iter().enumerate() {
            let values: Vec<f64> = pieces.iter().map(|(_, stages)| stages[node]).collect();
            if self.conditions(reading, &values)? != holds {
                return Ok(true);
            }
        }
        let bounds = |leaf, span: [f64; 2]| match leaf {
            Leaf::Compartment(compartment) => {
                let k = self.background.moving.partition_point(|&other| other < compartment);
                range(&pieces[k], span.map(|phase| (phase - step.start) / step.width))
            }
            _ => self.calendar.bounds(leaf, span),
        };
        let span = [0.0, 1.0].map(|end| step.within(end, self.mesh.margin));
        Ok(step.width > GRAZING && self.background.switches.may_switch(&bounds, span))
    }

    fn conditions(&self, reading: &Reading, values: &[f64]) -> Result<Vec<bool>, Halt> {
        let conditions = self.background.pulses.iter().map(|pulse| pulse.condition.as_ref());
        conditions
            .map(|condition| condition.map_or(Ok(false), |it| self.holds(it, reading, values)))
            .collect()
    }

    fn holds(&self, condition: &Program, reading: &Reading, values: &[f64]) -> Result<bool, Halt> {
        let value = self.evaluate(condition, reading, values.iter().copied())?[0];
        if value.is_nan() { Err(Halt::NotFinite) } else { Ok(value != 0.0) }
    }

    /// The leaves at a phase, which stays within the lap.
    pub fn read(&self, phase: f64) -> Reading {
        let mut reading = Reading::default();
        self.calendar.read(phase.min(1.0 - self.mesh.margin), &mut reading);
        reading
    }

    /// The rates of change per period.
    pub fn changes(&self, reading: &Reading, values: &[f64]) -> Result<Vec<f64>, Halt> {
        let changes = self.evaluate(&self.background.change, reading, values.iter().copied())?;
        Ok(changes.iter().map(|change| self.calendar.point[PERIOD] * change).collect())
    }

    pub fn evaluate(
        &self,
        program: &Program,
        reading: &Reading,
        values: impl Iterator<Item = f64>,
    ) -> Result<Vec<f64>, Halt> {
        self.work.spend(4 * program.cost() + 200)?;
        let mut state = Vec::new();
        self.background.spread(values, &mut state);
        Ok(program.evaluate(reading.leaves(self.calendar.point, &state)))
    }

    /// A program's rates per period, at each node of a step.
    fn at_nodes(
        &self,
        program: &Program,
        readings: &[Reading; STAGES],
        states: &[Stages],
    ) -> Result<Vec<Stages>, Halt> {
        self.work.spend(STAGES * (4 * program.cost() + 40 * states.len() + 40))?;
        let point = self.calendar.point;
        let mut rates = vec![[0.0; STAGES]; states.len()];
        let (mut state, mut scratch) = (Vec::new(), Vec::with_capacity(program.cost()));
        for (node, reading) in readings.iter().enumerate() {
            self.background.spread(states.iter().map(|stages| stages[node]), &mut state);
            let values = program.run(reading.leaves(point, &state), &mut scratch);
            rates
                .iter_mut()
                .zip(values)
                .for_each(|(rate, value)| rate[node] = point[PERIOD] * value);
        }
        Ok(rates)
    }
}
