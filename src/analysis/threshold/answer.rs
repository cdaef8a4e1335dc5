//! What becomes of one point's computation.

use crate::interrupt::Interrupted;
use crate::numerics::Halt;
use crate::point::Status;

/// A value, or the reason that there is none.
pub type Answer = Result<f64, Status>;

/// Tells a point that failed from a run that was stopped.
pub fn answer(result: Result<f64, Halt>) -> Result<Answer, Interrupted> {
    Ok(match result {
        Ok(value) if value.is_finite() => Ok(value),
        Err(Halt::Interrupted) => return Err(Interrupted),
        Ok(_) | Err(Halt::NotFinite) => Err(Status::NotFinite),
        Err(Halt::OutOfWork) => Err(Status::WorkLimit),
        Err(Halt::Negative) => Err(Status::Negative),
        Err(Halt::Unresolved) => Err(Status::ToleranceNotMet),
        Err(Halt::NoSolution) => Err(Status::Undefined),
        Err(Halt::Diverged) => Err(Status::SeriesDiverged),
    })
}
