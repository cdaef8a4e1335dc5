//! Writing the result as a folder of Parquet parts, each shard its own, with no merge.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use super::control::Control;
use super::coverage::{Coverage, count};
use super::exporting::ExportReport;
use super::handle::{Sweep, open_existing};
use super::numerics::warn_if_outdated;
use super::part::{Part, mark};
use super::scan::Scan;
use super::shard::Shard;
use super::survey::Holding;
use crate::error::{Error, Result};
use crate::export::Footer;
use crate::message::{Term, message};
use crate::store::{Record, Store};
use crate::system;

/// About a gigabyte for each output.
pub const USUAL_PART_ROWS: u64 = 100_000_000;

/// Of one shard.
const MOST_PARTS: u64 = 100_000;

impl Sweep {
    /// Writes the finished sweep into `folder` as Parquet files that together are one table: from
    /// its own store or, if that is unfinished, straight from its shards' stores.
    pub fn export_parts(
        &self,
        folder: impl AsRef<Path>,
        control: &Control<'_>,
    ) -> Result<ExportReport> {
        let record = match self.find_anywhere()? {
            Some(record) => record,
            None => self.find_in(&open_existing(self.store_path())?)?,
        };
        warn_if_outdated(&record, control);
        let mut rows = 0;
        for (rank, (path, shard)) in self.stores_to_export(&record)?.into_iter().enumerate() {
            let store = open_existing(&path)?;
            let record = self.find_in(&store)?;
            if rank == 0 {
                self.warn_before_replacing(folder.as_ref(), &store, &record, control)?;
            }
            rows += self.write_parts(&store, &record, shard, folder.as_ref(), control)?.rows;
        }
        Ok(ExportReport { rows })
    }

    fn stores_to_export(&self, record: &Record) -> Result<Vec<(PathBuf, Shard)>> {
        let own = vec![(self.paths.store.clone(), self.paths.shard.unwrap_or(Shard::WHOLE))];
        let total_points = self.job.total_points();
        let merged = || Holding::read(&self.paths.store, &record.identity);
        if self.paths.shard.is_some() || merged()?.coverage.points() == total_points {
            return Ok(own);
        }
        let shards = self.survey_shards(&record.identity, &Coverage::default())?;
        match shards.iter().map(|survey| survey.stored_points).sum() {
            0 => Ok(own),
            done_points if done_points < total_points => {
                Err(Error::Unfinished { done_points, total_points })
            }
            _ => Ok(shards.iter().map(|s| (self.paths.of_shard(s.shard).store, s.shard)).collect()),
        }
    }

    /// Writes the Parquet file or the parts of `shard`, unless they are there already.
    pub(super) fn publish(
        &self,
        store: &Store,
        record: &Record,
        shard: Shard,
        control: &Control<'_>,
    ) -> Result<Scan> {
        if self.part_rows.is_none() {
            return self.publish_file(store, record, control);
        }
        let (folder, parts) = (self.paths.parts(), self.parts_of(record, shard)?);
        let rows = |part: &Part| Footer::read(&folder.join(part.name())).map(|footer| footer.rows);
        if parts.iter().map(rows).sum::<Option<u64>>() == Some(self.rows_of(shard))
            && Part::list(&folder).iter().all(|part| part.goes_with(&parts[0]))
        {
            return self.check_results(store, record, control);
        }
        self.write_parts(store, record, shard, &folder, control)
    }

    /// The parts are written beside `folder`, whose earlier table stays until they are complete.
    fn write_parts(
        &self,
        store: &Store,
        record: &Record,
        shard: Shard,
        folder: &Path,
        control: &Control<'_>,
    ) -> Result<Scan> {
        let (parts, share) = (self.parts_of(record, shard)?, self.share(shard));
        let require_all = |done_points: u64| match count(&share) {
            total_points if done_points == total_points => Ok(()),
            total_points => Err(Error::Unfinished { done_points, total_points }),
        };
        let coverage = Coverage::read(store, record)?;
        if !coverage.is_garbled {
            require_all(coverage.points())?;
        }
        let draft =
            Draft::beside(folder, shard).map_err(|error| Error::io("create", folder, error))?;
        let paths: Vec<PathBuf> = parts.iter().map(|part| draft.0.join(part.name())).collect();
        let mut tables = self.tables(record, &paths, self.rows_per_part())?;
        let scan = self.write_rows(store, record, &mut tables, control)?;
        scan.refuse_damage(store)?;
        require_all(scan.sound_points)?;
        tables.finish()?;
        draft.move_into(folder, &parts).map_err(|error| Error::io("write", folder, error))?;
        Ok(scan)
    }

    /// A shard with no rows has one empty part, so that a part that is missing always shows.
    pub(super) fn parts_of(&self, record: &Record, shard: Shard) -> Result<Vec<Part>> {
        if shard.cuts_rows(self.deck()) {
            return Err(Error::argument(
                "these shards hold only pieces of the reduced rows, and so cannot write parts",
                message!("join them with ", Term::Merge),
            ));
        }
        let parts = self.rows_of(shard).div_ceil(self.rows_per_part()).max(1);
        if parts > MOST_PARTS {
            let cause =
                format!("that would be {parts} parts, and the limit is {MOST_PARTS} a shard");
            return Err(Error::argument(cause, message!("give ", Term::Parts, " more rows")));
        }
        let (sweep, shards, shard) = (mark(&record.identity), shard.count(), shard.index());
        let part = |index| Part { shard, shards, index, parts, sweep: sweep.clone() };
        Ok((0..parts).map(part).collect())
    }

    fn rows_per_part(&self) -> u64 {
        self.part_rows.unwrap_or(USUAL_PART_ROWS)
    }

    fn rows_of(&self, shard: Shard) -> u64 {
        count(&self.share(shard)) / self.layout.grouping.group_size()
    }
}

/// A hidden folder, under a name that the same shard's next export finds if a kill leaves it.
struct Draft(PathBuf);

impl Draft {
    fn beside(folder: &Path, shard: Shard) -> io::Result<Self> {
        fs::create_dir_all(folder)?;
        let folder = folder.canonicalize()?;
        let name = folder.file_name().unwrap_or_default().display();
        let draft = folder.with_file_name(format!(".{name}.{}.partial", shard.label()));
        fs::remove_dir_all(&draft).ok();
        fs::create_dir(&draft).map(|()| Self(draft))
    }

    /// Parts of another table go first: a reader must never find a row twice, or two sweeps mixed.
    fn move_into(self, folder: &Path, parts: &[Part]) -> io::Result<()> {
        let is_replaced = |old: &Part| old.shard == parts[0].shard || !old.goes_with(&parts[0]);
        for old in Part::list(folder).into_iter().filter(is_replaced) {
            // Every shard tries to remove the same ones.
            match fs::remove_file(folder.join(old.name())) {
                Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
                _ => {}
            }
        }
        for name in parts.iter().map(Part::name) {
            fs::rename(self.0.join(&name), folder.join(&name))?;
        }
        system::sync_names(folder);
        Ok(())
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        fs::remove_dir_all(&self.0).ok();
    }
}
