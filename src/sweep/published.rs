//! Which sweep the Parquet file or the folder of parts holds, by its own account.

use std::path::Path;

use super::control::Control;
use super::handle::{Sweep, changes};
use super::part::{Part, mark, written_shards};
use crate::analysis::solver::NUMERICS_VERSION;
use crate::error::Result;
use crate::export::Footer;
use crate::message::{Message, Term, message};
use crate::store::{Identity, Record, Store};
use crate::wording::count;

/// The footer of a file that episweep wrote.
struct Published {
    identity: String,
    resolved_job: String,
    numerics_version: u32,
    rows: u64,
}

impl Published {
    /// Of a folder, reads the first part that is not of `sweep`.
    fn read(path: &Path, sweep: &Identity) -> Option<Self> {
        let stranger = Part::list(path).into_iter().find(|part| part.sweep != mark(sweep));
        let file = stranger.map_or(path.to_owned(), |part| path.join(part.name()));
        let Footer { rows, mut metadata } = Footer::read(&file)?;
        Some(Self {
            identity: metadata.remove("episweep.sweep")?,
            resolved_job: metadata.remove("episweep.job")?,
            numerics_version: metadata.get("episweep.numerics_version")?.parse().ok()?,
            rows,
        })
    }
}

impl Sweep {
    /// What is amiss with the results in this sweep's folder, for one who expects those of
    /// `identity` and its `numerics_version`. No results at all are not amiss.
    pub(super) fn staleness(&self, identity: &Identity, numerics_version: u32) -> Vec<Message> {
        let (file, folder) = (self.paths.parquet(), self.paths.parts());
        let of = |path: &Path, flag: Message| {
            let what = match Published::read(path, identity) {
                Some(old) if old.identity != identity.as_str() => {
                    let now = (self.job.resolved(), numerics_version);
                    let changes =
                        changes((&old.resolved_job, old.numerics_version), now).join("; ");
                    format!(
                        "an earlier sweep, not this one ({})",
                        changes.replace(char::is_control, " ")
                    )
                }
                Some(own) if own.rows < self.total_rows() => {
                    format!("only {} of the {} rows", count(own.rows), count(self.total_rows()))
                }
                _ => match shards_with_parts(path, identity)? {
                    (written, all) if written < all => format!("only {written} of {all} shards"),
                    _ => return None,
                },
            };
            let remedy = message!(Term::Run, " or ", Term::Export, flag, " brings it up to date");
            Some(message!(format!("{} holds {what}: ", path.display()), remedy))
        };
        let of_folder = of(&folder, message!(" with ", Term::Parts));
        of(&file, Message::default()).into_iter().chain(of_folder).collect()
    }

    pub(super) fn warn_of_stale_results(&self, control: &Control<'_>) {
        let stale = self.staleness(&Identity::of(&self.job), NUMERICS_VERSION);
        stale.into_iter().for_each(|message| control.warn(message));
    }

    pub(super) fn has_all_parts(&self, identity: &Identity) -> bool {
        shards_with_parts(&self.paths.parts(), identity).is_some_and(|(some, all)| some == all)
    }

    /// Warns if the results at `path` are those of another job file than that of `own`.
    pub(super) fn warn_before_replacing(
        &self,
        path: &Path,
        store: &Store,
        own: &Record,
        control: &Control<'_>,
    ) -> Result<()> {
        let sweeps = store.sweeps()?;
        let mut namesakes =
            sweeps.iter().filter_map(|s| Some((s, self.other_job_file(s, Some(own), store)?)));
        let published = namesakes.clone().next().and_then(|_| Published::read(path, &own.identity));
        if let Some(published) = published
            && let Some((sweep, file)) =
                namesakes.find(|(s, _)| s.identity.as_str() == published.identity)
        {
            control.warn(message!(
                format!("this replaces {}, which holds the results of ", path.display()),
                format!("another job of the same name, {file}. They stay in the store as sweep "),
                format!(
                    "{}. To keep the jobs apart, rename one, or give it another folder with ",
                    sweep.id
                ),
                Term::Folder,
            ));
        }
        Ok(())
    }
}

/// How many shards of `sweep` have all their parts in `folder`, and how many there are.
fn shards_with_parts(folder: &Path, sweep: &Identity) -> Option<(u64, u64)> {
    let parts = Part::list(folder);
    let all = parts.iter().find(|part| part.sweep == mark(sweep))?.shards;
    Some((written_shards(&parts, sweep, all).len() as u64, all))
}
