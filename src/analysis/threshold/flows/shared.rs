//! One periodic solution that serves every t0.
//!
//! The solution on each mesh does not depend on t0, and each t0 takes one last step from it. So a
//! result is the same to the last bit whichever others are computed with it.

use crate::analysis::threshold::time::Start;
use crate::numerics::periodic::mesh::Step;
use crate::numerics::periodic::propagator::Scaled;
use crate::numerics::{Halt, Work};

/// The `value` at each t0, each with a budget of its own.
pub fn each_start(
    starts: &[Start],
    work: &Work<'_>,
    mut value: impl FnMut(Start) -> Result<f64, Halt>,
) -> Result<Vec<Result<f64, Halt>>, Halt> {
    let at = |&start: &Start| match work.apart(|| value(start)) {
        Err(Halt::Interrupted) => Err(Halt::Interrupted),
        result => Ok(result),
    };
    starts.iter().map(at).collect()
}

/// What is computed once for each level of a mesh, with a budget of its own.
pub struct Levels<'a, T, F> {
    work: &'a Work<'a>,
    compute: F,
    done: Vec<Result<T, Halt>>,
}

impl<'a, T, F: FnMut(u32) -> Result<T, Halt>> Levels<'a, T, F> {
    pub fn new(work: &'a Work<'a>, compute: F) -> Self {
        Self { work, compute, done: Vec::new() }
    }

    pub fn get(&mut self, level: u32) -> Result<&T, Halt> {
        while self.done.len() <= level as usize {
            let next = self.done.len() as u32;
            self.done.push(self.work.apart(|| (self.compute)(next)));
        }
        self.done[level as usize].as_ref().map_err(|halt| *halt)
    }
}

/// A solution that runs backward through one lap.
pub struct Retrospect {
    pub steps: Vec<Step>,
    /// At the start of each step.
    pub states: Vec<Scaled>,
}

impl Retrospect {
    /// The step that ends at t0, short of any jump there, and the state that it starts from.
    pub fn last_step_to(&self, start: Start, margin: f64) -> (Step, Scaled) {
        let after = start.phase + start.margin.max(margin);
        let index = self.steps.partition_point(|step| step.start > after).saturating_sub(1);
        let step = self.steps[index];
        (
            Step { width: (start.phase - step.start).max(step.width), ..step },
            self.states[index].clone(),
        )
    }
}
