//! R0 of a cyclic model, whose kernel is f(t)·G(x), by the methods of Bacaër 2007, section 3.
//!
//! R0 is the largest eigenvalue of v ↦ f(t)·∫ G(x)·v(t − x) dx. Here G is a probability density
//! and f carries its mass, and time is measured in periods.

mod discretize;
mod fourier;
pub mod fraction;
mod series;

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::calendar::{Inputs, cosine_height};
use super::profile::{GAUSS, Profile, turn};
use super::scaling;
use crate::model::{Graph, Node, NodeId, Slot};
use crate::numerics::linear::mesh::Layout;
use crate::numerics::linear::refinement::{Accuracy, refine};
use crate::numerics::linear::{Halt, Work};
pub use discretize::discretize;
pub use fourier::fourier;
pub use series::series;

/// The highest order of `discretize`.
pub const MOST_TIMES: usize = 1024;
/// The highest order of `fourier` and `series`.
pub const HIGHEST_ORDER: usize = 256;

pub const NOT_A_COSINE: &str = "its kernel is not proportional to one cosine or sine";

pub struct Cycle<'a> {
    pub profile: Profile,
    /// f at a time, on the side of a corner where the second time lies.
    pub factor: Box<dyn Fn(f64, f64) -> Result<f64, Halt> + 'a>,
    pub layout: Layout,
}

/// The Fourier coefficients of f from frequency 0 up, and the mean of its square.
struct Spectrum {
    coefficients: Vec<Complex64>,
    mean_square: f64,
}

impl Cycle<'_> {
    fn spectrum(
        &self,
        highest: usize,
        accuracy: Accuracy,
        work: &Work<'_>,
    ) -> Result<Spectrum, Halt> {
        let layout = Layout { density: self.layout.density.max(highest), ..self.layout.clone() };
        let difference = |coarse: &Spectrum, fine: &Spectrum| {
            let gaps =
                coarse.coefficients.iter().zip(&fine.coefficients).map(|(x, y)| (x - y).l1_norm());
            gaps.fold(0.0, f64::max) / fine.coefficients[0].re.max(f64::MIN_POSITIVE)
        };
        let mut spectrum = refine(accuracy, difference, |level| {
            let (mut coefficients, mut mean_square) = (vec![Complex64::ZERO; highest + 1], 0.0);
            for step in layout.steps(0.0, 1.0, level)? {
                work.spend(200 * coefficients.len())?;
                for (&node, weight) in GAUSS.nodes.iter().zip(GAUSS.weights) {
                    let value = (self.factor)(step.at(node), step.at(0.5))?;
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
        let season = |id| if let Node::Season(index) = graph.node(id) { Some(index) } else { None };
        match graph.reachable(&[factor]).into_iter().filter_map(season).collect::<Vec<_>>()[..] {
            [] => Some(Self { amplitude: None }),
            [index]
                if scaling::degrees_in(graph, &[factor], Node::Season(index)) == [Some(1.0)] =>
            {
                let season = inputs.seasons[index].as_ref()?;
                Some(Self { amplitude: Some((season.amplitude, cosine_height(season)?)) })
            }
            _ => None,
        }
    }
}
