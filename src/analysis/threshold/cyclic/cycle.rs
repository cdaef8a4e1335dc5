//! A cyclic model at one point, and the spectrum of its seasonal factor.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::analysis::threshold::profile::{GAUSS, Profile, turn};
use crate::analysis::threshold::time::{Inputs, cosine_height};
use crate::expr::{Dependence, Graph, Leaf, NodeId};
use crate::model::Slot;
use crate::numerics::periodic::mesh::Mesh;
use crate::numerics::periodic::refinement::{Accuracy, refine};
use crate::numerics::{Halt, Work};

/// The highest order of `discretize`.
pub const MOST_TIMES: usize = 1024;
/// The highest order of `fourier` and `series`.
pub const HIGHEST_ORDER: usize = 256;

pub const NOT_A_COSINE: &str = "its kernel is not proportional to one cosine or sine";

pub struct Cycle<'a> {
    pub profile: Profile,
    /// f at a time.
    pub factor: Box<dyn Fn(f64) -> Result<f64, Halt> + 'a>,
    pub mesh: Mesh,
}

/// The Fourier coefficients of f from frequency 0 up, and the mean of its square.
pub struct Spectrum {
    pub coefficients: Vec<Complex64>,
    pub mean_square: f64,
}

impl Cycle<'_> {
    pub(super) fn spectrum(
        &self,
        highest: usize,
        accuracy: Accuracy,
        work: &Work<'_>,
    ) -> Result<Spectrum, Halt> {
        let mesh = Mesh { density: self.mesh.density.max(highest), ..self.mesh.clone() };
        let difference = |coarse: &Spectrum, fine: &Spectrum| {
            let gaps =
                coarse.coefficients.iter().zip(&fine.coefficients).map(|(x, y)| (x - y).l1_norm());
            gaps.fold(0.0, f64::max) / fine.coefficients[0].re.max(f64::MIN_POSITIVE)
        };
        let mut spectrum = refine(accuracy, difference, |level| {
            let (mut coefficients, mut mean_square) = (vec![Complex64::ZERO; highest + 1], 0.0);
            for step in mesh.steps(0.0, 1.0, level)? {
                work.spend(200 * coefficients.len())?;
                for (&node, weight) in GAUSS.nodes.iter().zip(GAUSS.weights) {
                    let value = (self.factor)(step.at(node))?;
                    let mut term = Complex64::from(weight * step.width * value);
                    mean_square += term.re * value;
                    let rotation = turn(-TAU * step.at(node));
                    for coefficient in &mut coefficients {
                        *coefficient += term;
                        term *= rotation;
                    }
                }
            }
            Ok(Spectrum { coefficients, mean_square })
        })?;
        // An eigenvalue can amplify the rounding in frequencies that are not there at all.
        let rounding = 2e-14 * spectrum.coefficients[0].re;
        let absent = spectrum.coefficients.iter_mut().filter(|z| z.l1_norm() < rounding);
        absent.for_each(|coefficient| *coefficient = Complex64::ZERO);
        Ok(spectrum)
    }
}

/// A factor that is proportional to 1 + ε·cos, in any phase.
pub struct Cosine {
    /// The slot that ε is a multiple of, and that multiple. None if the factor is constant.
    pub amplitude: Option<(Slot, f64)>,
}

impl Cosine {
    pub fn of(graph: &Graph, factor: NodeId, inputs: &Inputs) -> Option<Self> {
        let is_proportional =
            |index| graph.degrees_in(&[factor], Leaf::Season(index)) == [Some(1.0)];
        let in_time = graph.leaves(&[factor]).filter(|leaf| leaf.dependence() == Dependence::Time);
        match in_time.collect::<Vec<_>>()[..] {
            [] => Some(Self { amplitude: None }),
            [Leaf::Season(index)] if is_proportional(index) => {
                let season = inputs.seasons[index].as_ref()?;
                Some(Self { amplitude: Some((season.amplitude, cosine_height(season)?)) })
            }
            _ => None,
        }
    }
}
