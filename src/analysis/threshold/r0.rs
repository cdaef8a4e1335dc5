//! Completing a batch with R0, or with the parameter that gives the R0 asked for.
//!
//! R0 is proportional to the parameter in `scales_R0`, so both directions need only the R0 at
//! which that parameter is 1. Any other parameter that R0 is proportional to is taken out likewise.

use super::answer::{Answer, answer};
use super::cyclic::{self, Cycle};
use super::flows::{CosineCycle, Invasion, Quotient};
use super::limits::{r0_orders, whole_number};
use super::linear::Linear;
use super::memo::Memo;
use crate::interrupt::Interrupted;
use crate::job_error::JobError;
use crate::model::parameters::{R0, R0_ORDER};
use crate::model::{Model, Slot};
use crate::numerics::periodic::refinement::Accuracy;
use crate::numerics::{Halt, Work};
use crate::point::{Points, Producer, Question, R0Method, Results, Status, Values};
use crate::sorting::Arrange;

/// The final size amplifies an error in the solved parameter up to 100,000 times. Two meshes this
/// close leave the finer one with little more than rounding.
const GOAL_FOR_EPIDEMICS: f64 = 2e-12;

/// With more parameters than this, none is tried as a factor of R0.
const MOST_TRIED: usize = 64;

pub struct Reproduction {
    method: R0Method,
    accuracy: Accuracy,
    scale: Option<Slot>,
    /// The other parameters that R0 is proportional to.
    factors: Vec<Slot>,
    is_given: bool,
    closed_form: Option<Quotient>,
    cosine: Option<CosineCycle>,
    memo: Memo,
}

impl Reproduction {
    pub fn new(model: &Model, linear: &Linear, question: &Question) -> Result<Self, JobError> {
        let (method, scale) = (question.r0_method, model.scales_r0);
        check_scale(model, linear, question.r0_given)?;
        check_method(linear, method)?;
        let mut accuracy = Accuracy::new(question.tolerance);
        if question.r0_given
            && question
                .outputs
                .iter()
                .any(|output| !matches!(output.producer, Producer::Threshold(_)))
        {
            accuracy.goal = accuracy.goal.min(GOAL_FOR_EPIDEMICS);
        }
        let mut slots = linear.slots();
        slots.retain(|&slot| Some(slot) != scale);
        slots.arrange();
        slots.dedup();
        slots.extend(r0_orders(method).map(|_| R0_ORDER));
        let (closed_form, cosine) = match (linear, method) {
            (Linear::Flows(flows), R0Method::Auto) => {
                (Quotient::of_r0(flows, scale), CosineCycle::new(flows))
            }
            (Linear::Flows(flows), R0Method::Fourier) => (None, CosineCycle::new(flows)),
            _ => (None, None),
        };
        // The proofs take a pass over the rates each, and spare nothing where R0 is quick anyway.
        let is_slow = closed_form.is_none() && cosine.is_none() && slots.len() <= MOST_TRIED;
        let is_factor = |&slot: &Slot| {
            is_slow && !linear.is_calendar(slot) && linear.is_r0_proportional_to(&model.graph, slot)
        };
        let (factors, is_given) =
            (slots.iter().copied().filter(is_factor).collect(), question.r0_given);
        Ok(Self {
            method,
            accuracy,
            scale,
            factors,
            is_given,
            closed_form,
            cosine,
            memo: Memo::new(slots),
        })
    }

    /// Fills in whichever of R0 and its parameter is missing, with NaN where it cannot be found.
    pub fn complete(
        &self,
        linear: &Linear,
        points: &mut Points,
        results: &mut Results,
        work: &Work<'_>,
    ) -> Result<(), Interrupted> {
        if let Some(quotient) = &self.closed_form {
            let [gains, losses] = quotient.of_batch(points);
            self.fill(points, results, |row| Quotient::checked(gains.at(row), losses.at(row)));
        } else {
            let compute = |group: &mut [Vec<f64>]| self.of_group(linear, group, work);
            let mut units = linear.without_starts(points, work);
            for &slot in &self.factors {
                let sign = |row| {
                    Some(points.column(slot).at(row)).filter(|&x| x != 0.0).map_or(0.0, f64::signum)
                };
                units
                    .to_mut()
                    .set_column(slot, Values::Varying((0..points.len()).map(sign).collect()));
            }
            let mut per_unit = self.memo.column(&units, compute)?;
            for factors in self.factors.iter().map(|&slot| points.column(slot)) {
                for (row, r0) in per_unit.iter_mut().enumerate() {
                    *r0 = r0.map(|r0| r0 * factors.at(row).abs());
                }
            }
            self.fill(points, results, |row| per_unit[row].map(|r0| (r0, 1.0)));
        }
        Ok(())
    }

    /// `per_unit` gives a row's R0 per unit of the parameter, as a numerator and a denominator.
    fn fill(
        &self,
        points: &mut Points,
        results: &mut Results,
        per_unit: impl Fn(usize) -> Result<(f64, f64), Status>,
    ) {
        let one = Values::Fixed(1.0);
        let (known, missing) = match self.scale {
            Some(scale) if self.is_given => (points.column(R0), scale),
            Some(scale) => (points.column(scale), R0),
            None => (&one, R0),
        };
        let solve = |row: usize| {
            let (gain, loss) = per_unit(row)?;
            let (times, over) = if self.is_given { (loss, gain) } else { (gain, loss) };
            match known.at(row) {
                0.0 => Ok(0.0),
                known if known < 0.0 => Err(Status::Negative),
                _ if over == 0.0 => Err(Status::Undefined),
                known => {
                    Some(known * times / over).filter(|x| x.is_finite()).ok_or(Status::NotFinite)
                }
            }
        };
        let or_null = |row| {
            solve(row).unwrap_or_else(|status| {
                results.fail(row, status);
                f64::NAN
            })
        };
        let values = Values::Varying((0..points.len()).map(or_null).collect());
        points.set_column(missing, values);
    }

    fn of_group(
        &self,
        linear: &Linear,
        group: &mut [Vec<f64>],
        work: &Work<'_>,
    ) -> Result<Vec<Answer>, Interrupted> {
        work.check()?;
        if let Some(scale) = self.scale {
            group.iter_mut().for_each(|point| point[scale] = 1.0);
        }
        let quick = self.cosine.as_ref().map(|cosine| cosine.r0(group));
        let of_point = |(lane, point): (usize, &Vec<f64>)| {
            let is_unlimited = self.method == R0Method::Auto || point[R0_ORDER].is_nan();
            let quick = quick.and_then(|lanes| lanes[lane]).filter(|_| is_unlimited);
            answer(quick.map_or_else(|| work.apart(|| self.of_point(linear, point, work)), Ok))
        };
        group.iter().enumerate().map(of_point).collect()
    }

    fn of_point(&self, linear: &Linear, point: &[f64], work: &Work<'_>) -> Result<f64, Halt> {
        let accuracy = self.accuracy;
        let orders = r0_orders(self.method);
        let by_method = |cycle: Cycle<'_>, orders| {
            let given = Some(point[R0_ORDER]).filter(|order| !order.is_nan());
            let order = given.map(|order| whole_number(order, orders)).transpose()?;
            match self.method {
                R0Method::Discretize => cyclic::discretize(&cycle, order, accuracy, work),
                R0Method::Series => cyclic::series(&cycle, order, accuracy, work),
                _ => cyclic::fourier(&cycle, order, accuracy, work),
            }
        };
        match (linear, orders) {
            (Linear::Flows(flows), None) => Invasion::new(flows, point, accuracy, work)?.r0(),
            (Linear::Flows(flows), Some(orders)) => {
                by_method(Invasion::new(flows, point, accuracy, work)?.cycle()?, orders)
            }
            (Linear::Renewal(renewal), None) => renewal.at(point, accuracy, work)?.r0(),
            (Linear::Renewal(renewal), Some(orders)) => {
                by_method(renewal.at(point, accuracy, work)?.cycle(), orders)
            }
            (Linear::Matrix(steps), _) => steps.at(point, work)?.r0(),
        }
    }
}

fn check_scale(model: &Model, linear: &Linear, is_given: bool) -> Result<(), JobError> {
    let Some(scale) = model.scales_r0 else {
        let cause = "R0 cannot be given, because the model does not say what to solve from it";
        let remedy = "name that parameter in `scales_R0`, or leave R0 out";
        return if is_given {
            Err(JobError::new(cause, remedy).at("parameters.R0"))
        } else {
            Ok(())
        };
    };
    if linear.is_r0_proportional_to(&model.graph, scale) {
        return Ok(());
    }
    let name = &model.parameters.get(scale).name;
    Err(JobError::new(
        format!("R0 is not linear in `{name}`, so `{name}` cannot be solved from it"),
        "name a parameter that multiplies every chain of infection exactly once, \
         or remove `scales_R0`",
    )
    .at("model.scales_R0"))
}

fn check_method(linear: &Linear, method: R0Method) -> Result<(), JobError> {
    let reason = match (linear, method) {
        (_, R0Method::Auto) | (Linear::Flows(_) | Linear::Matrix(_), R0Method::Floquet) => None,
        (Linear::Flows(flows), _) => flows.objection_to(method),
        (Linear::Renewal(renewal), _) => renewal.objection_to(method),
        (Linear::Matrix(_), _) => Some("it is for models in continuous time"),
    };
    reason.map_or(Ok(()), |reason| {
        let name = format!("{method:?}").to_lowercase();
        let cause = format!("the method `{name}` does not apply to this model: {reason}");
        Err(JobError::new(cause, r#"use R0_method = "auto""#).at("R0_method"))
    })
}
