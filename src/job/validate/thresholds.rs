//! What only the values of a job's points can tell about its linear columns.

use crate::job::resolve::Resolved;
use crate::job_error::JobError;
use crate::numerics::Scatter;
use crate::point::{Points, ThresholdValue};

const SAMPLE: u64 = 32;

#[derive(PartialEq, Eq)]
pub enum Review {
    Unchanged,
    LeftOutR0,
}

/// Refuses columns of a long run that no point has, or leaves out a default R0, and warns where
/// the long run may not be what is meant.
pub fn review(job: &mut Resolved<'_>) -> Result<Review, JobError> {
    let (sample, question) = (sample(job), job.question.with_operands(&job.model));
    let Some(advice) = job.outlook.advice(&job.model, &question, &sample) else {
        return Ok(Review::Unchanged);
    };
    match advice.long_run() {
        Ok(()) => {
            job.remarks.warnings.extend(advice.warnings());
            Ok(Review::Unchanged)
        }
        Err(error) if job.question.r0_given => Err(error.at("parameters.R0")),
        Err(error) if job.document.outputs.is_some() => Err(error.at("outputs")),
        Err(error) if !job.question.asks(ThresholdValue::R0) => Err(error.at("measures")),
        Err(error) => {
            job.question.outputs.retain(|output| !output.is(ThresholdValue::R0));
            job.remarks.warnings.push(format!(
                "R0 is left out: {} ({})",
                error.cause(),
                error.remedy()
            ));
            Ok(Review::LeftOutR0)
        }
    }
}

/// The first point, the last, and then all the others or some that are scattered among them.
fn sample(job: &Resolved<'_>) -> Vec<Points> {
    let (count, mut scatter) = (job.space.len(), Scatter::default());
    let number = |k: u64| match k {
        0 => 0,
        1 => count - 1,
        _ if count <= SAMPLE => k - 1,
        _ => (scatter.fraction() * count as f64) as u64,
    };
    let point = |number: u64| {
        let mut point =
            Points::new(1, job.space.values(&job.scope.slots, &(number..number + 1).into()));
        point.read_starts(&job.model);
        point
    };
    (0..count.min(SAMPLE)).map(number).map(point).collect()
}
