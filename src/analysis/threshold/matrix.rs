//! R0, growth and generations of a matrix model (Bacaër & Ait Dads 2011, section 4).

use super::scaling::{self, Edge};
use crate::expr::{Graph, Leaf, Leaves, NodeId, Program};
use crate::model::{MatrixModel, Model, Slot};
use crate::numerics::digraph::Digraph;
use crate::numerics::linear::{Lu, Matrix, largest, perron};
use crate::numerics::roots::{self, Guess};
use crate::numerics::{Halt, Work};
use crate::sorting::Arrange;

pub struct Steps {
    model: MatrixModel,
    program: Program,
}

fn nodes(model: &MatrixModel) -> Vec<NodeId> {
    model.entries.iter().map(|entry| entry.value).collect()
}

impl Steps {
    pub fn new(model: &Model, matrices: &MatrixModel) -> Self {
        Self { program: Program::new(&model.graph, &nodes(matrices)), model: matrices.clone() }
    }

    pub fn slots(&self) -> Vec<Slot> {
        self.program.parameters().collect()
    }

    pub fn is_r0_proportional_to(&self, graph: &Graph, scale: Slot) -> bool {
        let degrees = graph.degrees_in(&nodes(&self.model), Leaf::Parameter(scale));
        let edge = |(index, degree)| {
            let (from, to) = self.states(index);
            Edge { from, to, is_infection: self.model.entries[index].is_birth, degree }
        };
        let edges: Vec<Edge> = degrees.into_iter().enumerate().map(edge).collect();
        scaling::is_proportional(self.model.steps * self.model.classes, &edges)
    }

    /// The two ends of an entry, where a state is a class at a step.
    fn states(&self, index: usize) -> (usize, usize) {
        let MatrixModel { classes, steps, ref entries } = self.model;
        let entry = entries[index];
        (entry.step * classes + entry.from, (entry.step + 1) % steps * classes + entry.to)
    }

    pub fn at<'a>(&'a self, point: &[f64], work: &'a Work<'a>) -> Result<Matrices<'a>, Halt> {
        let values = self.program.evaluate(Leaves { point, ..Leaves::default() });
        if !largest(&values).is_finite() {
            return Err(Halt::NotFinite);
        }
        if values.iter().any(|&value| value < 0.0) {
            return Err(Halt::Negative);
        }
        let states = self.model.steps * self.model.classes;
        let edges = (0..values.len()).filter(|&k| values[k] > 0.0).map(|k| self.states(k));
        Ok(Matrices { graph: Digraph::new(states, edges), steps: self, values, work })
    }
}

/// The matrices at one point.
pub struct Matrices<'a> {
    steps: &'a Steps,
    values: Vec<f64>,
    /// Of states, joined by the entries that are not zero.
    graph: Digraph,
    work: &'a Work<'a>,
}

impl Matrices<'_> {
    pub fn r0(&self) -> Result<f64, Halt> {
        let block = self.graph.components();
        let block_of = |index: usize| {
            let (from, to) = self.steps.states(index);
            (block[from] == block[to] && self.values[index] > 0.0).then_some(block[from])
        };
        let is_birth = |index: usize| self.steps.model.entries[index].is_birth;
        let mut breeding: Vec<usize> =
            (0..self.values.len()).filter(|&k| is_birth(k)).filter_map(block_of).collect();
        breeding.arrange();
        breeding.dedup();
        let mut r0 = 0.0_f64;
        for block in breeding {
            let log_radius = |gain: f64| {
                let weight = |k| if is_birth(k) { gain } else { 1.0 };
                self.log_radius(|k| if block_of(k) == Some(block) { weight(k) } else { 0.0 })
            };
            let root = roots::in_logarithm(log_radius, Guess::near(0.0), 1e-14)?;
            if root.at.is_infinite() {
                return Err(Halt::NotFinite);
            }
            r0 = r0.max(libm::exp(-root.at));
        }
        Ok(r0)
    }

    /// Per step.
    pub fn growth_rate(&self) -> Result<f64, Halt> {
        Ok(self.log_radius(|_| 1.0)? / self.steps.model.steps as f64)
    }

    fn log_radius(&self, weight: impl Fn(usize) -> f64) -> Result<f64, Halt> {
        let (product, log_scale) = self.product(weight)?;
        Ok(log_scale + libm::log(perron::root(&product, self.work)?))
    }

    /// The product of the weighted matrices over a period, and the logarithm of its scale.
    fn product(&self, weight: impl Fn(usize) -> f64) -> Result<(Matrix, f64), Halt> {
        let MatrixModel { classes, steps, entries } = &self.steps.model;
        let (mut product, mut log_scale) = (Matrix::identity(*classes), 0.0);
        let mut entries = entries.iter().enumerate().peekable();
        for step in 0..*steps {
            let mut next = Matrix::zeros(*classes);
            self.work.spend(3 * classes * classes)?;
            while let Some((index, entry)) = entries.next_if(|(_, entry)| entry.step == step) {
                self.work.spend(2 * classes + 10)?;
                next.add_to_row(
                    entry.to,
                    weight(index) * self.values[index],
                    product.row(entry.from),
                );
            }
            let top = largest(next.entries());
            if top > 0.0 && !(1e-30..1e30).contains(&top) {
                next.scale(1.0 / top);
                log_scale += libm::log(top);
            }
            product = next;
        }
        Ok((product, log_scale))
    }

    /// For one newborn of the first class at the step `t0`.
    pub fn generation_size(&self, t0: f64, generation: usize) -> Result<f64, Halt> {
        let MatrixModel { classes, steps, ref entries } = self.steps.model;
        if t0.fract() != 0.0 {
            return Err(Halt::NoSolution);
        }
        let start = t0.rem_euclid(steps as f64) as usize * classes;
        let ends = |index| self.steps.states(index);
        let births = || (0..entries.len()).filter(|&k| entries[k].is_birth && self.values[k] > 0.0);
        // Those who can never breed are left out, as they may never die either.
        let fertile = self.graph.reversed().reached_from(births().map(|index| ends(index).0));
        let reached = self.graph.reached_from([start]);
        let survives = |k: usize| !entries[k].is_birth && fertile[ends(k).1] && reached[ends(k).0];
        let (mut survival, log_scale) = self.product(|index| f64::from(survives(index)))?;
        survival.scale(libm::exp(log_scale));
        let lifetimes = Lu::of_m_matrix(survival.subtracted_from(1.0), self.work)?;
        // The entries are in the order of their steps, so one pass follows a whole period.
        let follow = |alive: &mut [f64]| {
            let mut next_period = vec![0.0; classes];
            for index in (0..entries.len()).filter(|&index| survives(index)) {
                let (from, to) = ends(index);
                let survivors = self.values[index] * alive[from];
                *(if to < classes { &mut next_period[to] } else { &mut alive[to] }) += survivors;
            }
            next_period
        };
        let mut newborn = vec![0.0; steps * classes];
        newborn[start] = 1.0;
        for _ in 0..generation {
            self.work.spend(40 * entries.len() + 2 * classes * classes + 4 * newborn.len())?;
            let mut carried_over = follow(&mut newborn.clone());
            lifetimes.solve(&mut carried_over);
            let mut alive = std::mem::replace(&mut newborn, vec![0.0; steps * classes]);
            alive.iter_mut().zip(carried_over).for_each(|(count, older)| *count += older);
            follow(&mut alive);
            births().for_each(|k| newborn[ends(k).1] += self.values[k] * alive[ends(k).0]);
        }
        Ok(newborn.iter().sum())
    }
}
