//! Infectivity and removal that depend on both the season and the age of infection.
//!
//! The kernel is then no convolution. Those infected at one moment are followed as they age, and
//! the infections that they cause are projected on the polynomials of each panel.

use std::array::from_fn;
use std::cell::RefCell;

use super::convolution::{PANEL, POINTS, Values};
use crate::analysis::threshold::time::{Calendar, Features};
use crate::expr::{Dependence, Graph, Interval, Intervals, Leaf, Staged};
use crate::model::Ageing;
use crate::model::parameters::PERIOD;
use crate::numerics::digraph::Digraph;
use crate::numerics::linear::largest;
use crate::numerics::periodic::collocation::{RADAU, STAGES, Stages};
use crate::numerics::periodic::mesh::{Mesh, Step};
use crate::numerics::periodic::propagator::{Pattern, Propagator};
use crate::numerics::{Halt, Work};
use crate::sorting::Arrange;

/// Infection that lasts for more periods than this is taken never to end.
const MOST_LAPS: usize = 1 << 14;

/// The new infections of each type, on each panel.
pub type Incidence = Vec<Vec<Values>>;

pub struct Rates {
    model: Ageing,
    staged: Staged,
    /// Those that follow the age.
    features: Features,
    moves: Pattern,
}

impl Rates {
    pub fn new(graph: &Graph, model: &Ageing) -> Self {
        let mut incoming = vec![Vec::new(); model.removals.len()];
        model
            .moves
            .iter()
            .enumerate()
            .for_each(|(k, passage)| incoming[passage.to].push((k, passage.from)));
        Self {
            staged: Staged::new(graph, &model.nodes(), Dependence::Time),
            features: Features::new(graph, &model.nodes(), Dependence::State),
            moves: Pattern { order: moves(model).downstream_order(), incoming },
            model: model.clone(),
        }
    }

    /// Each type at infection with each type that it can infect, itself or after some moves.
    pub fn pairs(&self) -> Vec<[usize; 2]> {
        let mut pairs = Vec::new();
        for from in 0..self.model.removals.len() {
            let reached = moves(&self.model).reached_from([from]);
            pairs.extend(
                self.model.infections.iter().filter(|it| reached[it.from]).map(|it| [from, it.to]),
            );
        }
        pairs.arrange();
        pairs.dedup();
        pairs
    }
}

fn moves(model: &Ageing) -> Digraph {
    Digraph::new(model.removals.len(), model.moves.iter().map(|passage| (passage.from, passage.to)))
}

/// Those who are infected at one phase. Ages are in periods, as whole laps and a rest.
#[derive(Clone, Copy)]
pub struct Cohort<'a> {
    pub rates: &'a Rates,
    pub calendar: Calendar<'a>,
    /// Of the season.
    pub mesh: &'a Mesh,
    /// For each lap of age so far, its corners and cuts if they are the same for every cohort.
    pub age_meshes: &'a RefCell<Vec<Mesh>>,
    pub start: f64,
    /// Infections are weighted by exp(−discount·age).
    pub discount: f64,
    /// The share of the infections that may be left out.
    pub negligible: f64,
    pub work: &'a Work<'a>,
}

impl Cohort<'_> {
    /// What one case of the type `origin` causes, with all periods folded into one. None if that is
    /// infinite.
    pub fn incidence(
        &self,
        origin: usize,
        panels: &[Step],
        level: u32,
    ) -> Result<Option<Incidence>, Halt> {
        let model = &self.rates.model;
        let mut alive: Vec<f64> =
            (0..model.removals.len()).map(|k| f64::from(k == origin)).collect();
        let mut incidence = vec![vec![[0.0; POINTS]; panels.len()]; alive.len()];
        let (weights, mut stages, mut total) = (vec![1.0; model.moves.len()], Vec::new(), 0.0);
        let scratch = RefCell::default();
        for lap in (0..MOST_LAPS).map(|lap| lap as f64) {
            let sampler = Box::new(|step| self.sample(lap, step, &mut scratch.borrow_mut()));
            let stepper = Propagator::new(&self.rates.moves, Vec::new(), sampler, self.work)?;
            let (before, mut caused) = (largest(&alive), 0.0);
            for step in self.steps(lap, panels, level)? {
                let prepared = stepper.prepare(step)?;
                stepper.advance(&prepared, &weights, &[], &mut alive, &mut stages)?;
                let middle = (self.start + step.at(0.5)).fract();
                let index = panels.partition_point(|panel| panel.start <= middle).saturating_sub(1);
                let panel = panels[index];
                let per_width = PANEL.weights.map(|weight| 1.0 / (weight * panel.width));
                for (node, (fraction, weight)) in RADAU.nodes.iter().zip(RADAU.weights).enumerate()
                {
                    let basis = PANEL.basis(
                        (middle + (fraction - 0.5) * step.width - panel.start) / panel.width,
                    );
                    for (k, infection) in model.infections.iter().enumerate() {
                        let new = step.width
                            * weight
                            * prepared.rate(weights.len() + k)[node]
                            * stages[infection.from][node];
                        let values = &mut incidence[infection.to][index];
                        *values = from_fn(|k| values[k] + new * basis[k] * per_width[k]);
                        caused += new;
                    }
                }
                match largest(&alive) {
                    ..1e-300 => return Ok(Some(incidence)),
                    ..1e250 => {}
                    _ => return Ok(None),
                }
            }
            total += caused;
            // What is left after a whole lap is small on every panel, even in the bad season.
            let (left, allowed) = (largest(&alive), self.negligible * total);
            let is_gone = left <= self.negligible && caused * left < allowed * (before - left);
            if is_gone || left * self.most_to_come(lap + 1.0)? <= allowed {
                return Ok(Some(incidence));
            }
        }
        Ok(None)
    }

    /// A bound on what a survivor of this age can still cause, were nobody removed.
    fn most_to_come(&self, mut age: f64) -> Result<f64, Halt> {
        let (model, first, mut sum) = (&self.rates.model, age, 0.0);
        while age < 1e6 && sum < 1e3 {
            self.work.spend(40 * self.rates.staged.program.cost())?;
            let ages = [age, 1.25 * age];
            let bounds = self.rates.staged.program.fold(&mut Intervals, |_, leaf| match leaf {
                Leaf::Compartment(_) => {
                    Interval::around(&ages.map(|age| age * self.calendar.point[PERIOD]))
                }
                _ => self.calendar.range(leaf),
            });
            let infectivity: f64 = bounds[bounds.len() - model.infections.len()..]
                .iter()
                .map(|it| largest(&[it.low, it.high]))
                .sum();
            if infectivity != 0.0 {
                let weight = libm::exp((-self.discount).max(0.0) * (ages[1] - first));
                sum += infectivity * self.calendar.point[PERIOD] * 0.25 * age * weight;
            }
            age = ages[1];
        }
        Ok(if sum < 1e3 { sum } else { f64::INFINITY })
    }

    /// The corners and the cuts in one lap of age.
    pub fn age_mesh(&self, lap: f64) -> Result<Mesh, Halt> {
        let mut mesh = Mesh::even(self.mesh.density, self.mesh.margin * (1.0 + lap));
        let edges = self.mesh.corners.iter().chain(&self.mesh.cuts).chain(&[0.0]);
        let edges = edges.map(|phase| (phase - self.start).rem_euclid(1.0));
        let bounds = |leaf, span: [f64; 2]| match leaf {
            Leaf::Compartment(_) => {
                Interval::around(&span.map(|rest| (lap + rest) * self.calendar.point[PERIOD]))
            }
            _ => {
                let whole = (self.start + span[0].midpoint(span[1])).floor();
                self.calendar.bounds(leaf, span.map(|rest| self.start + rest - whole))
            }
        };
        if self.rates.features.reads_time() {
            mesh.cuts.extend(edges);
            self.rates.features.mark(&mut mesh, 0.0, &bounds, self.work)?;
        } else {
            let mut known = self.age_meshes.borrow_mut();
            if known.len() == lap as usize {
                self.rates.features.mark(&mut mesh, 0.0, &bounds, self.work)?;
                known.push(mesh);
            }
            mesh = known[lap as usize].clone();
            mesh.cuts.extend(edges);
        }
        mesh.density = mesh.density.max((0.5 * self.discount.abs()).min(1e5) as usize);
        Ok(mesh)
    }

    /// Through one lap of age, each within one panel.
    fn steps(&self, lap: f64, panels: &[Step], level: u32) -> Result<Vec<Step>, Halt> {
        let mut mesh = self.age_mesh(lap)?;
        let mut edges: Vec<f64> =
            mesh.steps(0.0, 1.0, 0)?.iter().map(|step| step.start).chain([1.0]).collect();
        if lap == 0.0 {
            edges.extend(self.early_ages()?);
            edges.sort_by(f64::total_cmp);
        }
        // The panels halve with each level. These need less, but no two levels may share them,
        // except the earliest, which halve towards 0 and so are exact to rounding already.
        let parts = |pair: &[f64]| {
            let step = Step::new(pair[0], pair[1] - pair[0]);
            let is_earliest = lap == 0.0 && pair[1] < 1e-4 && step.width <= step.start;
            step.parts(if is_earliest { 1 } else { level as usize + 1 }).map(|part| part.start)
        };
        mesh.cuts = edges.windows(2).flat_map(parts).collect();
        mesh.cuts.extend(panels.iter().map(|panel| (panel.start - self.start).rem_euclid(1.0)));
        mesh.cuts.push(1.0);
        mesh.cuts.sort_by(f64::total_cmp);
        mesh.cuts.dedup_by(|later, earlier| *later - *earlier <= 1e-15 * *later);
        Ok(mesh.cuts.windows(2).map(|pair| Step::new(pair[0], pair[1] - pair[0])).collect())
    }

    /// Ages that halve until little happens before them, or next to nothing if a rate is infinite at 0.
    fn early_ages(&self) -> Result<Vec<f64>, Halt> {
        let mut scratch = Vec::new();
        let mut values = |age| self.values(&[age], &mut scratch).into_flattened();
        let at_birth = values(0.0);
        let (count, little) = match largest(&at_birth).is_finite() {
            true => (at_birth.len() - self.rates.model.infections.len(), 1.0),
            false => (at_birth.len(), 1e-14),
        };
        let mut ages = vec![0.5];
        while let [.., age] = ages[..]
            && age * largest(&values(age)[..count]) > little
        {
            if age < 1e-250 {
                return Err(Halt::NotFinite);
            }
            ages.push(0.5 * age);
        }
        Ok(ages)
    }

    /// The removals, the moves and the infectivities, per period.
    fn values<const N: usize>(
        &self,
        ages: &[f64; N],
        scratch: &mut Vec<[f64; N]>,
    ) -> Vec<[f64; N]> {
        let (period, phases) = (self.calendar.point[PERIOD], ages.map(|age| self.start + age));
        let leaf = |leaf| match leaf {
            Leaf::Compartment(_) => ages.map(|age| age * period),
            _ => self.calendar.values(leaf, &phases),
        };
        let mut values = self.rates.staged.run(leaf, scratch);
        values.as_flattened_mut().iter_mut().for_each(|value| *value *= period);
        values
    }

    /// The same at the nodes of a step, with each type's whole loss in place of its removal.
    fn sample(&self, lap: f64, step: Step, scratch: &mut Vec<Stages>) -> Result<Vec<Stages>, Halt> {
        self.work.spend(STAGES * (4 * self.rates.staged.program.cost() + 400))?;
        let (model, margin) =
            (&self.rates.model, (self.mesh.margin * (1.0 + lap)).min(1e-6 * step.width));
        let mut samples =
            self.values(&RADAU.nodes.map(|node| lap + step.within(node, margin)), scratch);
        let top = largest(samples.as_flattened());
        if !top.is_finite() {
            return Err(Halt::NotFinite);
        } else if samples.as_flattened().iter().any(|&value| value < -1e-13 * top) {
            return Err(Halt::Negative);
        }
        let (losses, rest) = samples.split_at_mut(model.removals.len());
        losses.as_flattened_mut().iter_mut().for_each(|loss| *loss += self.discount);
        for (passage, rates) in model.moves.iter().zip(rest) {
            losses[passage.from] = from_fn(|k| losses[passage.from][k] + rates[k]);
        }
        Ok(samples)
    }
}
