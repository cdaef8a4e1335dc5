//! The final size, each point's by the fastest method that holds for it.

use fearless_simd::Level;

use super::course::FIRST_STEP_SHARE;
use super::depletion::{Depletion, SizeKernel};
use super::sir::{self, Sir, SirKernel};
use crate::expr::NodeId;
use crate::integrate::retry::{self, Estimate, attempt};
use crate::interrupt::{Interrupt, Interrupted};
use crate::model::{FlowModel, Model};
use crate::point::{Points, Status};

/// The kernels for special kinds of model.
pub struct Shortcuts {
    pub sir: Option<Sir>,
    pub depletion: Option<Depletion>,
}

impl Shortcuts {
    pub fn new(model: &Model, flows: &FlowModel, size: NodeId) -> Self {
        Self { sir: Sir::of(model, flows, size), depletion: Depletion::of(model, flows, size) }
    }

    /// Settles those of `rows` that a kernel admits, and leaves the others. Returns the steps taken.
    pub fn solve(
        &self,
        (points, rows): (&Points, &mut Vec<usize>),
        (tolerance, level): (f64, Level),
        interrupt: &Interrupt,
        mut settle: impl FnMut(usize, Result<Estimate, Status>),
    ) -> Result<u64, Interrupted> {
        let mut steps = 0;
        if let Some(sir) = &self.sir {
            let inputs = &sir.inputs(points);
            let admitted = rows.extract_if(.., |&mut row| Sir::admits(inputs, row)).collect();
            let kernel = |precision| SirKernel::new(sir, inputs, precision, level);
            let (attempt, first) = (attempt(kernel, interrupt), sir::FIRST_STEP_SHARE * tolerance);
            steps += retry::until_trusted(admitted, tolerance, first, attempt, &mut settle)?;
        }
        if let Some(depletion) = &self.depletion {
            let (mut point, mut scratch) = (Vec::new(), Vec::new());
            let admits = |&mut row: &mut usize| {
                points.read_row(row, &mut point);
                depletion.premise.admits(&point, &mut scratch) && !depletion.premise.drifts(&point)
            };
            let admitted = rows.extract_if(.., admits).collect();
            let kernel = |precision| SizeKernel::new(depletion, points, precision, level);
            let (attempt, first) = (attempt(kernel, interrupt), FIRST_STEP_SHARE * tolerance);
            steps += retry::until_trusted(admitted, tolerance, first, attempt, &mut settle)?;
        }
        Ok(steps)
    }
}
