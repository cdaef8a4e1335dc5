//! The equations and the events of the disease-free state, through one lap at one point.

use super::background::Background;
use super::path::Path;
use crate::analysis::threshold::time::{Calendar, Reading, Start};
use crate::expr::{Leaves, Program};
use crate::model::parameters::PERIOD;
use crate::numerics::periodic::mesh::{Mesh, Step};
use crate::numerics::{Halt, Work};

/// The usual error within a step, relative to each compartment. That at its end is far smaller.
const ERROR: f64 = 2e-13;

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
    pub calendar: Calendar<'a>,
    /// Whether each lap ends by scaling the state back to its total, so that only proportions move.
    pub keeps_total: bool,
    pub mesh: Mesh,
    pub timed: Vec<(f64, usize)>,
    /// Events this close to a time fire at it.
    pub slack: f64,
    pub error: f64,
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
        // In calendar years, the rounding of the time allows no less.
        let (keeps_total, error) = (false, ERROR.max(0.25 * mesh.margin));
        Ok(Self { background, steps, work, calendar, keeps_total, mesh, timed, slack, error })
    }

    /// The state with these values at the turn of the lap, if the lap repeats.
    pub fn at_turn(&self, values: &[f64]) -> Result<State, Halt> {
        Ok(State { values: values.to_vec(), holds: self.conditions(&self.read(1.0), values)? })
    }

    /// The path of a state that stays at these values.
    pub fn at_rest(&self, values: Vec<f64>) -> Path {
        Path {
            moving: self.background.moving.clone(),
            has_switches: !self.background.switches.is_empty(),
            steps: Vec::new(),
            pieces: Vec::new(),
            end: values,
            fired: Vec::new(),
            jumps: Vec::new(),
            mesh: self.mesh.clone(),
        }
    }

    /// An orbit needs no steps if nothing happens on it.
    pub fn settled(&self, orbit: Path) -> Path {
        let is_steady = self.calendar.is_constant && orbit.fired.is_empty();
        if is_steady { self.at_rest(orbit.end) } else { orbit }
    }

    pub fn is_affine(&self) -> bool {
        self.background.is_affine && !self.keeps_total
    }

    /// What is left of a `change` to some `values` at the end of the lap.
    pub fn net(&self, mut change: Vec<f64>, values: &[f64]) -> Vec<f64> {
        if self.keeps_total {
            let growth = change.iter().sum::<f64>() / values.iter().sum::<f64>();
            change.iter_mut().zip(values).for_each(|(change, value)| *change -= growth * value);
        }
        change
    }

    pub fn conditions(&self, reading: &Reading, values: &[f64]) -> Result<Vec<bool>, Halt> {
        let conditions = self.background.pulses.iter().map(|pulse| pulse.condition.as_ref());
        conditions
            .map(|condition| condition.map_or(Ok(false), |it| self.holds(it, reading, values)))
            .collect()
    }

    pub fn holds(
        &self,
        condition: &Program,
        reading: &Reading,
        values: &[f64],
    ) -> Result<bool, Halt> {
        let value = self.evaluate(condition, reading, values.iter().copied())?[0];
        if value.is_nan() { Err(Halt::NotFinite) } else { Ok(value != 0.0) }
    }

    pub fn inside(&self, phase: f64) -> f64 {
        phase.min(1.0 - self.mesh.margin)
    }

    /// The leaves at a phase, which stays within the lap.
    pub fn read(&self, phase: f64) -> Reading {
        let mut reading = Reading::default();
        self.calendar.read(self.inside(phase), &mut reading);
        reading
    }

    /// The rates of change per period.
    pub fn changes(&self, reading: &Reading, values: &[f64]) -> Result<Vec<f64>, Halt> {
        let changes =
            self.evaluate(&self.background.change.program, reading, values.iter().copied())?;
        Ok(changes.iter().map(|change| self.calendar.point[PERIOD] * change).collect())
    }

    /// The share of itself that each compartment loses per period.
    pub fn losses(&self, reading: &Reading, values: &[f64]) -> Result<Vec<f64>, Halt> {
        let slopes =
            self.evaluate(&self.background.own_slope.program, reading, values.iter().copied())?;
        Ok(slopes.iter().map(|slope| -self.calendar.point[PERIOD] * slope).collect())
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
}
