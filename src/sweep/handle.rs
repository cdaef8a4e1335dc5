//! A job together with its store: its files, its columns, and how it is found there.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::paths::Paths;
use super::shard::{Deck, Shard};
use super::table::TableLayout;
use crate::analysis::solver::NUMERICS_VERSION;
use crate::error::{Error, Result, StoreFault};
use crate::export::Field;
use crate::job::{self, Job, Setting};
use crate::limits;
use crate::message::{Term, message};
use crate::store::{Identity, Record, Store};

/// A job, and the store that keeps its results.
///
/// Nothing is read or written until a method asks for it. Whatever stops [`run`](Self::run), the
/// next call computes only what is missing, and the results are the same to the last bit.
///
/// ```
/// use episweep::job::Job;
/// use episweep::sweep::{Control, Sweep};
///
/// # let folder = tempfile::tempdir()?;
/// let text = r#"
///     model = "sir"
///     parameters = { gamma = 52, i = 1e-4, epsilon = 0.3, R0 = [1.2, 1.5, 2] }
/// "#;
/// let sweep = Sweep::new(Job::parse(text, &[])?, folder.path().join("flu.sqlite"))?;
///
/// assert_eq!(sweep.run(&Control::new())?.computed_points, 3);
/// assert!(folder.path().join("flu.parquet").exists());
/// assert_eq!(sweep.run(&Control::new())?.computed_points, 0);
///
/// // The store holds all that its sweep needs.
/// let stored = Sweep::open(sweep.store_path(), None, &[])?;
/// assert_eq!(stored.export(folder.path().join("flu.csv"), &Control::new())?.rows, 3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Sweep {
    pub(super) job: Job,
    pub(super) layout: TableLayout,
    pub(super) paths: Paths,
    /// The sweep to read. It differs from the job's own if it came from an older program's store.
    pub(super) identity: Identity,
    pub(super) job_file: Option<PathBuf>,
    /// The most rows in a part, if the result is a folder of them.
    pub(super) part_rows: Option<u64>,
}

impl Sweep {
    /// The sweep of `job` in the file `store`, which need not exist yet.
    pub fn new(job: Job, store: impl Into<PathBuf>) -> Result<Self> {
        let (layout, identity) = (TableLayout::new(&job)?, Identity::of(&job));
        let paths = Paths::of_store(store.into());
        Ok(Self { job, layout, paths, identity, job_file: None, part_rows: None })
    }

    /// The sweep with the given `number` in `store`, or else the one last run there. Any `settings`
    /// change its job, as they would a job file.
    pub fn open(
        store: impl AsRef<Path>,
        number: Option<i64>,
        settings: &[Setting],
    ) -> Result<Self> {
        let store = open_existing(store.as_ref())?;
        let sweeps = store.sweeps()?;
        let record = match number {
            None => sweeps.first().ok_or_else(|| store.fault(StoreFault::Missing))?,
            Some(number) => sweeps.iter().find(|sweep| sweep.id == number).ok_or_else(|| {
                let cause = format!("{} has no sweep {number}", store.path().display());
                Error::argument(cause, message!(Term::Status, " lists those it has"))
            })?,
        };
        let mut sweep = Self::new(store.restore_job(record, settings)?, store.path())?;
        if settings.is_empty() {
            sweep.identity = record.identity.clone();
        }
        Ok(sweep)
    }

    /// Puts the Parquet file and the shards' stores in `folder` instead of beside the store.
    #[must_use]
    pub fn in_folder(mut self, folder: impl Into<PathBuf>) -> Self {
        self.paths.folder = folder.into();
        self
    }

    /// One share of this sweep, with a store of its own. [`merge`](Self::merge) joins the shares.
    #[must_use]
    pub fn shard(mut self, shard: Shard) -> Self {
        self.paths = self.paths.of_shard(self.dealt(shard));
        self
    }

    /// Makes the result a folder of Parquet files with at most `rows` each, which is one table to
    /// pandas, polars and DuckDB. A [`shard`](Self::shard) that is taken after this writes its own.
    #[must_use]
    pub fn in_parts(mut self, rows: u64) -> Self {
        self.part_rows = Some(rows.clamp(1, limits::PARQUET_ROWS));
        self
    }

    /// Records the file that the job came from, to tell it from other jobs of the same name.
    pub(crate) fn of_job_file(mut self, path: &Path) -> Self {
        self.job_file = Some(path.to_owned());
        self
    }

    /// Shards that write parts cannot leave a reduced row for a merge to finish.
    pub(super) fn dealt(&self, shard: Shard) -> Shard {
        if self.part_rows.is_some() { shard.with_whole_rows(self.deck()) } else { shard }
    }

    pub(super) fn deck(&self) -> Deck {
        let grouping = &self.layout.grouping;
        let (group_size, bundle_size) = (grouping.group_size(), grouping.bundle_size());
        Deck { total: self.job.total_points(), group_size, bundle_size }
    }

    /// The points of `shard`, in the sweep's numbering.
    pub(super) fn share(&self, shard: Shard) -> Vec<Range<u64>> {
        shard.blocks(self.deck())
    }

    /// The sweep that this is a shard of, or else itself.
    pub(crate) fn whole(mut self) -> Self {
        self.paths = self.paths.whole();
        self
    }

    pub(crate) fn own_shard(&self) -> Option<Shard> {
        self.paths.shard
    }

    /// The job.
    pub fn job(&self) -> &Job {
        &self.job
    }

    /// The stem of the names of the store and the Parquet file.
    pub fn name(&self) -> &str {
        &self.paths.name
    }

    /// The folder of the Parquet file and the shards' stores.
    pub fn folder(&self) -> &Path {
        &self.paths.folder
    }

    /// The SQLite file.
    pub fn store_path(&self) -> &Path {
        &self.paths.store
    }

    /// Where [`run`](Self::run) and [`merge`](Self::merge) write the results: a file, or
    /// a folder [of parts](Self::in_parts).
    pub fn parquet_path(&self) -> PathBuf {
        if self.part_rows.is_some() { self.paths.parts() } else { self.paths.parquet() }
    }

    /// The names of the result's columns.
    pub fn column_names(&self) -> Vec<&str> {
        self.columns().iter().map(|field| field.name.as_str()).collect()
    }

    /// The number of rows in the result: fewer than the job's points if it reduces.
    pub fn total_rows(&self) -> u64 {
        self.layout.grouping.rows()
    }

    pub(crate) fn columns(&self) -> &[Field] {
        &self.layout.fields
    }

    /// The names of the stored columns: the outputs, or their minima, means and maxima.
    pub(crate) fn value_names(&self) -> Vec<String> {
        self.layout.value_names.clone()
    }

    /// This sweep in `store`, or else the same job as another numerics version computed it.
    pub(super) fn find_in(&self, store: &Store) -> Result<Record> {
        let sweeps = store.sweeps()?;
        let exact = sweeps.iter().find(|sweep| sweep.identity == self.identity);
        let same_job = || sweeps.iter().find(|sweep| sweep.resolved_job == self.job.resolved());
        exact.or_else(same_job).cloned().ok_or_else(|| store.fault(self.absence_among(&sweeps)))
    }

    /// Why a store that holds only `sweeps` is of no use to this one.
    pub(super) fn absence_among(&self, sweeps: &[Record]) -> StoreFault {
        sweeps.first().map_or(StoreFault::Missing, |latest| StoreFault::OtherSweep {
            difference: self.changes_since(latest).join("; "),
        })
    }

    /// What differs between `earlier` and this job, as "gamma: 52 -> 50".
    pub(super) fn changes_since(&self, earlier: &Record) -> Vec<String> {
        let now = (self.job.resolved(), NUMERICS_VERSION);
        changes((&earlier.resolved_job, earlier.numerics_version), now)
    }
}

/// What differs between two sweeps, each a resolved job and a numerics version.
pub fn changes((job, old): (&str, u32), (other, new): (&str, u32)) -> Vec<String> {
    let mut changes = job::differences(job, other);
    changes.extend((old != new).then(|| format!("numerics version: {old} -> {new}")));
    changes
}

pub fn open_existing(path: &Path) -> Result<Store> {
    Store::open(path)?.ok_or_else(|| Error::store(path, StoreFault::Missing))
}
