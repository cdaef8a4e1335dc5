//! The seasons of one point, with time measured in periods.

use crate::expr::{Graph, Leaf, NodeId};
use crate::model::parameters::{PERIOD, T0};
use crate::model::{Model, Season, Shape, Slot};
use crate::numerics::periodic::mesh::Mesh;

/// The parameters and seasons that some expressions depend on.
#[derive(Clone, Debug)]
pub struct Inputs {
    /// With the period, and the seasons' amplitudes and phases.
    pub slots: Vec<Slot>,
    /// One entry for each of the model's seasons, which is None if it is not used.
    pub seasons: Vec<Option<Season>>,
}

impl Inputs {
    pub fn new(model: &Model, graph: &Graph, roots: &[NodeId]) -> Self {
        let (mut slots, mut seasons) = (vec![PERIOD], vec![None; model.seasons.len()]);
        for leaf in graph.leaves(roots) {
            match leaf {
                Leaf::Parameter(slot) => slots.push(slot),
                Leaf::Season(index) => {
                    let season = seasons[index].insert(model.seasons[index].clone());
                    slots.extend(
                        [season.amplitude, season.phase].into_iter().chain(season.shapes.by),
                    );
                }
                Leaf::Series(_) | Leaf::Time | Leaf::Compartment(_) => {}
            }
        }
        Self { slots, seasons }
    }
}

/// Whether the season is one cosine, in any phase, and if so its height.
pub fn cosine_height(season: &Season) -> Option<f64> {
    match season.shapes.only()? {
        Shape::Harmonics(harmonics) if harmonics.len() == 1 => Some(season.shapes.range().1),
        _ => None,
    }
}

/// Where in the period t0 falls.
pub fn start_phase(point: &[f64]) -> f64 {
    (point[T0] / point[PERIOD]).rem_euclid(1.0)
}

#[derive(Clone, Copy)]
pub struct Calendar<'a> {
    pub inputs: &'a Inputs,
    pub point: &'a [f64],
}

impl Calendar<'_> {
    fn active(&self) -> impl Iterator<Item = &Season> {
        self.inputs.seasons.iter().flatten().filter(|season| self.point[season.amplitude] != 0.0)
    }

    pub fn is_constant(&self) -> bool {
        self.active().next().is_none()
    }

    pub fn mesh(&self) -> Mesh {
        const STEPS_PER_CYCLE: usize = 4;
        let mut mesh = Mesh { corners: Vec::new(), density: STEPS_PER_CYCLE };
        for season in self.active() {
            let phase = self.point[season.phase].rem_euclid(1.0);
            match season.shapes.at(self.point) {
                Shape::Harmonics(harmonics) => {
                    mesh.density = mesh.density.max(STEPS_PER_CYCLE * harmonics.len());
                }
                Shape::Pieces(pieces) => {
                    mesh.corners.extend(pieces.iter().map(|piece| (piece.start + phase).fract()));
                }
            }
        }
        mesh
    }

    /// Each season's factor at `time`. At a corner, it is the one on the side of `inside`, which is
    /// another time within the same step.
    pub fn factors(&self, time: f64, inside: f64, factors: &mut Vec<f64>) {
        let factor = |season: &Season| {
            let phase = self.point[season.phase].rem_euclid(1.0);
            let shape = match season.shapes.at(self.point) {
                Shape::Pieces(pieces) => {
                    let within = (inside - phase).rem_euclid(1.0);
                    pieces.get(pieces.find(within)).at(within + (time - inside))
                }
                smooth @ Shape::Harmonics(_) => smooth.value(time - phase),
            };
            let factor = 1.0 + self.point[season.amplitude] * shape;
            // At full amplitude, rounding alone can dip below zero.
            if (-1e-12..0.0).contains(&factor) { 0.0 } else { factor }
        };
        factors.clear();
        factors
            .extend(self.inputs.seasons.iter().map(|season| season.as_ref().map_or(1.0, factor)));
    }

    /// Each season's factor at `time`, or just after it if it is a corner to within rounding.
    pub fn factors_from(&self, time: f64, factors: &mut Vec<f64>) {
        self.factors(time, time + 1e-14, factors);
    }
}
