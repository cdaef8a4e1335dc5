//! What the user is told of results that other numerics, or other processors, computed.

use super::control::Control;
use super::coverage::Coverage;
use crate::analysis::solver::NUMERICS_VERSION;
use crate::error::Result;
use crate::message::{Message, Term, message};
use crate::store::{Record, SimdPaths, Store};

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

/// `None` if all of a sweep that `paths` computed is what any one of them would have given.
pub fn mixture(paths: &SimdPaths) -> Option<Message> {
    paths.is_mixed().then(|| {
        message!(format!(
            "this sweep mixes SIMD paths with and without a fused multiply-add ({paths}). Every \
             value is within the tolerance, but the last bits depend on where it was computed: \
             for equal bits, compute on like processors, or with EPISWEEP_SIMD=portable on all"
        ))
    })
}

/// Adds the `paths` of results that are about to join `sweep`, and warns if they differ from its own.
pub fn admit(
    store: &Store,
    sweep: &Record,
    coverage: &Coverage,
    paths: &SimdPaths,
    control: &Control<'_>,
) -> Result<()> {
    let all = if coverage.points() > 0 { sweep.simd_paths.with(paths) } else { paths.clone() };
    mixture(&all).into_iter().for_each(|message| control.warn(message));
    control.patiently(|| store.note_simd_paths(sweep, &all))
}
