//! Reproduction numbers in closed form, computed a column at a time.
//!
//! Around a single cycle, F·V⁻¹ has the spectral radius Π links / Π losses.

use super::linearisation::Linearisation;
use crate::analysis::threshold::time::{Calendar, Inputs, Start};
use crate::expr::{Dependence, Graph, Leaf, NodeId, Program};
use crate::model::{Shape, Slot};
use crate::point::{Columnwise, Points, Status, Values};

pub struct Quotient {
    graph: Graph,
    /// The product of the links, and that of the losses.
    roots: Vec<NodeId>,
    inputs: Inputs,
}

impl Quotient {
    /// With the rates as they are at t0.
    pub fn at_start(system: &Linearisation) -> Option<Self> {
        // The products around a longer cycle could overflow.
        const LONGEST: usize = 8;
        let ring = system.ring.as_ref().filter(|ring| ring.losses.len() <= LONGEST)?;
        (system.background.is_none() && system.inputs.has_only_seasons()).then(|| {
            let mut graph = system.graph.clone();
            let mut product = |places: &[usize]| {
                places.iter().fold(Graph::ONE, |product, &k| graph.mul(product, system.rates[k]))
            };
            let roots = vec![product(&ring.links), product(&ring.losses)];
            Self { graph, roots, inputs: system.inputs.clone() }
        })
    }

    /// With the rates at their means.
    pub fn of_means(system: &Linearisation) -> Option<Self> {
        let quotient = Self::at_start(system).filter(|_| system.is_affine)?;
        Some(quotient.with_ones(|leaf| leaf.season().is_some()))
    }

    /// The true R0, with the parameter `scale` set to 1. The means give it for one compartment,
    /// and wherever no season reaches the cycle.
    pub fn of_r0(system: &Linearisation, scale: Option<Slot>) -> Option<Self> {
        let ring = system.ring.as_ref()?;
        let is_constant =
            |&k: &usize| system.graph.dependence(system.rates[k]) == Dependence::Point;
        let is_exact =
            ring.losses.len() == 1 || ring.losses.iter().chain(&ring.links).all(is_constant);
        let quotient = is_exact.then(|| Self::of_means(system)).flatten()?;
        Some(quotient.with_ones(|leaf| Some(leaf) == scale.map(Leaf::Parameter)))
    }

    fn with_ones(mut self, is_one: impl Fn(Leaf) -> bool) -> Self {
        self.roots = self.graph.substitute(&self.roots, |leaf| is_one(leaf).then_some(Graph::ONE));
        self
    }

    pub fn is_proportional_to(&self, scale: Slot) -> bool {
        let degrees = self.graph.degrees_in(&self.roots, Leaf::Parameter(scale));
        degrees[0].zip(degrees[1]).is_some_and(|(above, below)| above - below == 1.0)
    }

    /// The numerator and the denominator. They are kept apart so that solving for a parameter
    /// rounds no more than it must.
    pub fn of_batch(&self, points: &Points) -> [Values; 2] {
        let values =
            Program::new(&self.graph, &self.roots).fold(&mut Columnwise, |_, leaf| match leaf {
                Leaf::Parameter(slot) => points.column(slot).clone(),
                Leaf::Season(season) => self.factors_at_start(points, season),
                Leaf::Series(_) | Leaf::Time | Leaf::Compartment(_) => Values::Fixed(f64::NAN),
            });
        values.try_into().expect("there are two roots")
    }

    fn factors_at_start(&self, points: &Points, season: usize) -> Values {
        let is_smooth = self.inputs.seasons[season]
            .iter()
            .all(|season| matches!(season.shapes.all[0], Shape::Harmonics(_)));
        let mut point = Vec::new();
        let factor = |row| {
            points.read_row(row, &mut point);
            let (calendar, start) =
                (Calendar::of_lap(&self.inputs, &point, 0.0), Start::of(&point));
            if is_smooth {
                return calendar.season(season, start.phase);
            }
            let factors = start.just_after(0.0, |phase| Ok(vec![calendar.season(season, phase)]));
            factors.map_or(f64::NAN, |factors| factors[0])
        };
        Values::Varying((0..points.len()).map(factor).collect())
    }

    /// A numerator and a denominator, if they make sense.
    #[inline]
    pub fn checked(gain: f64, loss: f64) -> Result<(f64, f64), Status> {
        if gain < 0.0 || loss < 0.0 {
            Err(Status::Negative)
        } else if loss == 0.0 {
            Err(Status::Undefined)
        } else {
            Ok((gain, loss))
        }
    }
}
