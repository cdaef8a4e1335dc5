//! Looking through a sweep's stores for earlier sweeps that have some of its points.

use indexmap::IndexMap;

use super::archive::Source;
use super::donor::Donor;
use super::overlap::Apart;
use crate::analysis::solver::NUMERICS_VERSION;
use crate::error::Result;
use crate::job::differ_only_in_points;
use crate::store::{Record, SimdPaths};
use crate::sweep::control::{Control, Event};
use crate::sweep::coverage::Coverage;
use crate::sweep::handle::{Sweep, open_existing};
use crate::sweep::paths::Paths;

const MOST_DONORS: usize = 8;

/// A donor's axes and points file are held in memory, so none is added beyond so many values.
const MOST_VALUES: u64 = 2_000_000;

/// Sweeps that differ from this one in their points alone, by identity, the latest first.
type Kin = IndexMap<String, Vec<Source>>;

/// A store that cannot be read is no concern of this run.
pub fn donors(sweep: &Sweep, own: &Record, control: &Control<'_>) -> Result<Vec<Donor>> {
    let (mut donors, mut values, mut regret) = (Vec::new(), 0, None);
    for sources in kin(sweep, own).into_values() {
        control.interrupt.check()?;
        if donors.len() == MOST_DONORS || values > MOST_VALUES {
            break;
        }
        match donor(sources, sweep, &mut values) {
            Ok(donor) => donors.push(donor),
            Err(reason) => regret = regret.or(reason),
        }
    }
    if let Some(regret) = regret.filter(|_| donors.is_empty()) {
        control.tell(Event::Note(regret));
    }
    Ok(donors)
}

/// The error is a reason, if it is one that a user might wonder about.
fn donor(
    mut sources: Vec<Source>,
    sweep: &Sweep,
    values: &mut u64,
) -> Result<Donor, Option<String>> {
    let (store, record) = (sources[0].store.clone(), sources[0].record.clone());
    let name = match store == sweep.paths.store {
        true => format!("sweep {}", record.id),
        false => format!("sweep {} of {}", record.id, store.display()),
    };
    let regret = |reason: &str| Some(format!("Nothing is reused from {name}: {reason}."));

    let here = SimdPaths::here();
    sources.retain(|source| source.record.simd_paths.agrees_with(&here));
    if sources.is_empty() {
        let theirs = &record.simd_paths;
        return Err(regret(&format!("its SIMD path ({theirs}) gives other last bits than {here}")));
    }
    let job = open_existing(&store).and_then(|store| store.restore_job(&record, &[]));
    let job = job.ok().filter(|job| job.resolved() == record.resolved_job).ok_or(None)?;
    let listed = job.axes().iter().filter(|axis| axis.name != "sample").map(|axis| axis.len);
    let size: u64 = listed.sum();
    match Donor::new(name.clone(), job, sources, sweep) {
        Ok(donor) => {
            *values += size;
            Ok(donor)
        }
        Err(Apart::NoCommonPoint) => Err(None),
        Err(Apart::OtherGroups) => Err(regret("`reduce` kept only summaries, of other groups")),
        Err(Apart::OtherSample) => Err(regret("its sample has other points")),
    }
}

fn kin(sweep: &Sweep, own: &Record) -> Kin {
    let (mut kin, whole) = (Kin::new(), sweep.paths.whole());
    gather(&whole, own, &mut kin);
    // There may be thousands of shards, each of which looks here. A few speak for the rest.
    let shards = whole.shards_present();
    for division in shards.chunk_by(|a, b| a.division() == b.division()) {
        let is_own = |&(rank, shard): &(usize, _)| rank < 2 || Some(shard) == sweep.paths.shard;
        let (few, rest): (Vec<_>, Vec<_>) = division.iter().copied().enumerate().partition(is_own);
        let mut gather_from = |shards: Vec<_>| -> usize {
            shards.into_iter().map(|(_, shard)| gather(&whole.of_shard(shard), own, &mut kin)).sum()
        };
        if gather_from(few) > 0 {
            gather_from(rest);
        }
    }
    kin
}

/// Adds the kin in one store, unless they are known whole already, and gives their number.
fn gather(paths: &Paths, own: &Record, kin: &mut Kin) -> usize {
    let Ok(store) = open_existing(&paths.store) else { return 0 };
    let mut added = 0;
    for record in store.sweeps().unwrap_or_default() {
        let is_whole = |source: &Source| source.coverage.points() == record.total_points;
        let is_wanted = record.identity != own.identity
            && record.numerics_version == NUMERICS_VERSION
            && !kin.get(record.identity.as_str()).is_some_and(|known| known.iter().any(is_whole))
            && differ_only_in_points(&record.resolved_job, &own.resolved_job);
        let coverage = is_wanted.then(|| Coverage::read(&store, &record).ok()).flatten();
        if let Some(coverage) = coverage.filter(|coverage| coverage.points() > 0) {
            let sources = kin.entry(record.identity.as_str().to_owned()).or_default();
            sources.push(Source { store: paths.store.clone(), record, coverage });
            added += 1;
        }
    }
    added
}
