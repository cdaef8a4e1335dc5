//! Warnings about jobs that are valid, but probably do not mean what their author meant.
//!
//! None of them changes a result. Each has a subject, which the job's `intended` can list.

mod amounts;
mod clock;
mod derived;
mod ends;
mod names;
mod observed;
mod pace;
mod period;
mod readers;
mod slip;
mod stays;
mod times;

use crate::job::resolve::Resolved;
use crate::job_error::JobError;
use clock::Clock;
use readers::Readers;
use slip::Slip;

pub fn warnings(job: &Resolved<'_>) -> Vec<String> {
    let (clock, readers) = (Clock::of(job), Readers::of(job));
    let mut slips = names::slips(job, &readers);
    // A period that is really something else makes every rate and time look wrong.
    if slips.iter().all(|slip| slip.subject != "period") {
        slips.extend(pace::slip(job, clock));
        slips.extend(times::slips(job, clock, &readers));
    }
    slips.extend(names::own_constants(job));
    slips.extend(amounts::slips(job));
    slips.extend(derived::slips(job, &readers));
    slips.extend(ends::slips(job));
    slips.extend(observed::slips(job));
    slips.extend(crossed_places(job));
    let unmeant = slips.iter().filter(|slip| !job.document.intended.contains(&slip.subject));
    unmeant.map(Slip::warning).collect()
}

/// A refusal that stems from a name with two meanings says so, as its own advice would mislead.
pub fn explained(error: JobError, job: &Resolved<'_>) -> JobError {
    let is_named = |slip: &Slip| {
        let mut words = error.cause().split(|c: char| !c.is_alphanumeric() && c != '_');
        slip.subject == "e" || words.any(|word| word == slip.subject)
    };
    let slips = names::slips(job, &Readers::of(job));
    let Some(slip) = slips.into_iter().find(is_named) else { return error };
    let cause = format!("{}: {}", error.cause(), slip.cause);
    let remedy = format!("{}; or else {}", slip.remedy, error.remedy());
    JobError::new(cause, remedy).at(error.key().unwrap_or("parameters"))
}

/// A points file that was probably meant to say which place each row is at.
fn crossed_places(job: &Resolved<'_>) -> impl Iterator<Item = Slip> {
    let is_crossed = |column: &&String| {
        job.space.rows.len() > 0
            && !job.document.places.contains_key(*column)
            && job.space.axes.iter().any(|axis| axis.name == **column && axis.len > 1)
    };
    job.space.places.iter().map(|places| &places.column).filter(is_crossed).map(|column| {
        let cause = format!(
            "the points file has no column `{column}`, so each row is solved for every `{column}`"
        );
        Slip::new(column, cause, "add that column to give each row its own")
    })
}
