//! Following the disease-free state through one lap, events included.
//!
//! A step is halved until its polynomial also meets the equations at its start, where collocation
//! does not make it. So the steps shrink towards whatever is not smooth, down to rounding.

use std::array::from_fn;

use super::motion::{Motion, State};
use super::path::{Path, range};
use crate::analysis::threshold::time::Reading;
use crate::expr::{Interval, Intervals, Leaf, Staged};
use crate::model::parameters::PERIOD;
use crate::numerics::Halt;
use crate::numerics::linear::largest;
use crate::numerics::periodic::collocation::{
    Iteration, Piece, RADAU, Response, STAGES, Stages, starting_slope,
};
use crate::numerics::periodic::mesh::Step;

/// A step this narrow is taken whatever happens in it.
const NARROWEST: f64 = 4e-15;
/// Steps wider than this are halved if a switch may be touched between their nodes.
const GRAZING: f64 = 1e-3;
/// More steps than this below [`TINY`] in one lap are endless switching.
const MOST_TINY: usize = 8192;
const TINY: f64 = 1e-9;
/// In a narrower step, an error may come from the rounding of the time, as at the start of a root.
const BLURRED: f64 = 1e-5;
/// A state that creeps up to a switch may not move at all in the narrowest step, by rounding. So
/// after more tiny steps in a row than finding a switch takes, the narrowest widens.
const STALLED: usize = 64;
/// A step wider than this is not tried if the error of the one before says that it would fail.
const FORESEEN: f64 = 1e-3;
const MOST_PIECES: usize = 1 << 19;

impl Motion<'_> {
    pub fn follow(&self, state: &mut State) -> Result<Path, Halt> {
        let (mut path, total) = (self.at_rest(Vec::new()), state.values.iter().sum::<f64>());
        let mut waiting: Vec<Step> = self.steps.iter().rev().copied().collect();
        let (mut timed, mut tiny, mut in_a_row) = (&self.timed[..], 0, 0_usize);
        let mut widest = f64::INFINITY;
        while let Some(mut step) = waiting.pop() {
            let count = timed.partition_point(|&(phase, _)| phase <= step.start + self.slack);
            self.fire(step.start, &timed[..count], state, &mut path)?;
            timed = &timed[count..];
            let doublings = (in_a_row.saturating_sub(STALLED) / 8).min(16);
            let narrowest = NARROWEST * f64::from(1 << doublings);
            let pieces = loop {
                if step.width <= widest
                    && let Some((pieces, strain)) =
                        self.attempt(step, step.width <= narrowest, state)?
                {
                    widest = (1.1 * step.width / strain.sqrt().sqrt().sqrt()).max(FORESEEN);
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
            in_a_row = if step.width < TINY { in_a_row + 1 } else { 0 };
            if tiny > MOST_TINY || path.pieces.len() > MOST_PIECES {
                return Err(Halt::OutOfWork);
            }
        }
        if self.keeps_total {
            let factor = total / state.values.iter().sum::<f64>();
            state.values.iter_mut().for_each(|value| *value *= factor);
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
        path: &mut Path,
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

    /// The step's pieces and the share of the error allowed that they have, unless it must be halved.
    fn attempt(
        &self,
        step: Step,
        is_narrowest: bool,
        state: &State,
    ) -> Result<Option<(Vec<Piece>, f64)>, Halt> {
        let start = &state.values;
        // A later time would pass for an error, so it is read only beside a corner.
        let edge = self.steps[self.steps.partition_point(|it| it.start <= step.start) - 1].start;
        let margin = (edge + self.mesh.margin - step.start).max(0.0);
        let reading = self.read(step.within(0.0, margin));
        let slopes = self.changes(&reading, start)?;
        if !largest(&slopes).is_finite() {
            return Err(Halt::NotFinite);
        }
        let phases = RADAU.nodes.map(|node| self.inside(step.within(node, self.mesh.margin)));
        let mut stages: Vec<Stages> = start.iter().map(|&value| [value; STAGES]).collect();
        let as_loss = |slope: f64| if slope.is_finite() { (-slope).max(0.0) } else { 0.0 };
        let losses =
            self.at_nodes(&self.background.own_slope, &phases, &stages, &mut Vec::new())?;
        let losses: Vec<Stages> = losses.iter().map(|slope| slope.map(as_loss)).collect();
        if !self.collocate(step, &phases, &losses, &mut stages)? {
            let straight = |(&x, slope): (&f64, &f64)| {
                (x, RADAU.nodes.map(|node| x + node * step.width * slope))
            };
            return Ok(
                is_narrowest.then(|| (start.iter().zip(&slopes).map(straight).collect(), 0.0))
            );
        }
        let pieces: Vec<Piece> = start.iter().copied().zip(stages).collect();
        if is_narrowest {
            return Ok(Some((pieces, 0.0)));
        }
        let error = |k: usize| {
            let defect = (starting_slope(pieces[k].0, &pieces[k].1) - step.width * slopes[k]).abs();
            defect / (50.0 + step.width * losses[k][0])
        };
        let allowed = |k: usize| self.error * largest(&pieces[k].1).max(pieces[k].0.abs()) + 1e-290;
        let mut strain = (0..start.len()).map(|k| error(k) / allowed(k)).fold(0.0, f64::max);
        if strain > 1.0 {
            let noise = self.rounding(&reading, start)?;
            let blur = if step.width < BLURRED { self.mesh.margin } else { 0.0 };
            let noise = |k: usize| {
                let mean = (pieces[k].1[STAGES - 1] - pieces[k].0) / step.width;
                step.width * noise[k] + (mean - slopes[k]).abs() * blur
            };
            if (0..start.len()).any(|k| error(k) - allowed(k) > noise(k)) {
                return Ok(None);
            }
            strain = 0.0;
        }
        Ok((!self.may_switch(step, &phases, &pieces, &state.holds)?).then_some((pieces, strain)))
    }

    /// Solves for the `stages`, implicitly in each compartment's own loss, and tells whether they settled.
    fn collocate(
        &self,
        step: Step,
        phases: &Stages,
        losses: &[Stages],
        stages: &mut [Stages],
    ) -> Result<bool, Halt> {
        self.work.spend(Response::COST * stages.len())?;
        let start: Vec<f64> = stages.iter().map(|stages| stages[0]).collect();
        let responses: Vec<Response> =
            losses.iter().map(|loss| Response::new(step.width, loss)).collect();
        let mut scratch = Vec::new();
        for count in 1..=Iteration::MOST {
            let changes = self.at_nodes(&self.background.change, phases, stages, &mut scratch)?;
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
        self.work.spend(40 * self.background.change.program.cost())?;
        let mut state = Vec::new();
        self.background.spread(values.iter().copied(), &mut state);
        let leaves = reading.leaves(self.calendar.point, &state);
        let blurred = |_: &mut Intervals, leaf: Leaf| {
            let blur = if leaf.compartment().is_some() { 1e-15 } else { 0.0 };
            Interval::around(&[1.0 - blur, 1.0 + blur].map(|factor| factor * leaves.value(leaf)))
        };
        let changes = self.background.change.program.fold(&mut Intervals, blurred);
        // A rate that jumps here is no noise.
        let limit = 1e-12 * largest(values);
        let noise = |change: &Interval| self.calendar.point[PERIOD] * (change.high - change.low);
        Ok(changes.iter().map(|change| noise(change).min(limit)).collect())
    }

    /// Whether an event's condition changes at a node, or a switch may be touched between them.
    fn may_switch(
        &self,
        step: Step,
        phases: &Stages,
        pieces: &[Piece],
        holds: &[bool],
    ) -> Result<bool, Halt> {
        if self.background.switches.is_empty() {
            return Ok(false);
        }
        for (node, &phase) in phases.iter().enumerate().filter(|_| !holds.is_empty()) {
            let values: Vec<f64> = pieces.iter().map(|(_, stages)| stages[node]).collect();
            if self.conditions(&self.read(phase), &values)? != holds {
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

    /// A program's rates per period, at each node of a step. `scratch` serves that step alone.
    fn at_nodes(
        &self,
        program: &Staged,
        phases: &Stages,
        states: &[Stages],
        scratch: &mut Vec<Stages>,
    ) -> Result<Vec<Stages>, Halt> {
        self.work.spend(STAGES * (4 * program.program.cost() + 40 * states.len() + 40))?;
        let leaf = |leaf| match leaf {
            Leaf::Compartment(k) => states[self.background.moving.partition_point(|&j| j < k)],
            _ => self.calendar.values(leaf, phases),
        };
        let mut rates = program.run(leaf, scratch);
        rates.as_flattened_mut().iter_mut().for_each(|rate| *rate *= self.calendar.point[PERIOD]);
        Ok(rates)
    }
}
