//! R0 and the other quantities of a model near its disease-free state.

use crate::interrupt::{Interrupt, Interrupted};
use crate::model::parameters::R0;
use crate::model::{Model, ModelError, Slot};
use crate::point::{Output, Points, Question, R0Method, Results, Values};

/// The largest `generation`.
pub const MAX_GENERATION: u32 = 10_000;

/// The values of `R0_order` that `method` takes, if it takes any.
pub fn r0_orders(method: R0Method) -> Option<std::ops::RangeInclusive<u32>> {
    match method {
        R0Method::Auto | R0Method::Floquet => None,
        R0Method::Discretize => Some(1..=1024),
        R0Method::Fourier | R0Method::Series => Some(0..=256),
    }
}

/// Why `model` does not have the column `output`, if it does not.
pub fn objection(model: &Model, output: Output) -> Option<String> {
    let is_sir = model.builtin.is_some_and(|builtin| builtin.name == "sir");
    (!is_sir || !matches!(output, Output::R0 | Output::Scale))
        .then(|| "only `sir` has a closed form".into())
}

pub struct Threshold {
    /// The slots of beta, gamma and r.
    slots: [Slot; 3],
    r0_given: bool,
}

impl Threshold {
    pub fn new(model: &Model, question: &Question) -> Result<Self, ModelError> {
        let slots = ["beta", "gamma", "r"].map(|name| model.parameters.slot(name).unwrap_or(R0));
        Ok(Self { slots, r0_given: question.r0_given })
    }

    /// Records the linear outputs. If R0 is given, also fills in the parameter that scales it,
    /// with NaN where it cannot be found.
    pub fn solve(
        &self,
        points: &mut Points,
        results: &mut Results,
        interrupt: &Interrupt,
    ) -> Result<(), Interrupted> {
        interrupt.check()?;
        let [beta, gamma, r] = self.slots;
        let mut solved = Vec::new();
        for row in 0..points.len() {
            let at = |slot| points.column(slot).at(row);
            let r0_per_beta = (1.0 - at(r)) / at(gamma);
            let (r0, beta) = if self.r0_given {
                (at(R0), at(R0) / r0_per_beta)
            } else {
                (at(beta) * r0_per_beta, at(beta))
            };
            results.record(Output::R0, row, Ok(r0));
            results.record(Output::Scale, row, Ok(beta));
            solved.push(beta);
        }
        if self.r0_given {
            points.set_column(beta, Values::Varying(solved));
        }
        Ok(())
    }
}
