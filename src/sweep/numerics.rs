//! What the user is told of results that other numerics computed.

use super::control::Control;
use crate::analysis::solver::NUMERICS_VERSION;
use crate::message::{Message, Term, message};
use crate::store::Record;

/// `None` if this program would give `sweep` the results that it has.
pub fn outdated(sweep: &Record) -> Option<Message> {
    let Record { numerics_version: version, program_version: program, .. } = sweep;
    (*version != NUMERICS_VERSION).then(|| {
        message!(
            format!("these results are from an episweep {program} whose numerics differ from "),
            format!("this one's (version {version}, not {NUMERICS_VERSION}): "),
            message!(Term::Run, " computes them afresh"),
        )
    })
}

pub fn warn_if_outdated(sweep: &Record, control: &Control<'_>) {
    outdated(sweep).into_iter().for_each(|message| control.warn(message));
}

/// Why the job of `earlier` is computed again, as sweep `number`.
pub fn afresh(earlier: &Record, number: i64) -> String {
    let Record { id, numerics_version: version, .. } = earlier;
    format!(
        "computing this job afresh, as a new sweep, number {number}. Sweep {id} is the same job, \
         but episweep's methods have changed since (numerics version: {version} -> \
         {NUMERICS_VERSION}), and results of the two are never mixed. Sweep {id} is kept, and \
         can still be exported"
    )
}
