//! Entering a job in its store, and telling an edit of it from another job of the same name.

use super::control::{Control, Event};
use super::handle::Sweep;
use super::numerics;
use crate::error::Result;
use crate::store::{JobFile, Record, Store};

impl Sweep {
    /// Makes this the store's latest sweep, and says how it differs if it is new there.
    pub(super) fn register(&self, store: &Store, control: &Control<'_>) -> Result<Record> {
        let earlier = store.sweeps()?;
        let record = control.patiently(|| store.register(&self.job))?;
        if let Some(file) = self.job_file_for(store) {
            control.patiently(|| store.note_job_file(&record, &file))?;
        }
        if earlier.iter().all(|sweep| sweep.id != record.id) {
            self.introduce(&record, &earlier, store, control);
        }
        Ok(record)
    }

    fn introduce(&self, new: &Record, earlier: &[Record], store: &Store, control: &Control<'_>) {
        let news = format!("This is a new sweep, number {}.", new.id);
        let namesake = |sweep| self.other_job_file(sweep, Some(new), store);
        if let Some(same) = earlier.iter().find(|sweep| sweep.resolved_job == new.resolved_job) {
            control.warn(numerics::afresh(same, new.id));
        } else if let Some(edited) = earlier.iter().find(|sweep| namesake(sweep).is_none()) {
            let (id, changes) = (edited.id, self.changes_since(edited).join("\n  "));
            control.tell(Event::Note(format!(
                "{news} Sweep {id} is kept; what differs:\n  {changes}"
            )));
        } else if let Some((id, file)) = earlier.first().and_then(|s| Some((s.id, namesake(s)?))) {
            let whose = format!("another job of the same name, {file}");
            control.tell(Event::Note(format!("{news} Sweep {id}, which is kept, is of {whose}.")));
        }
    }

    /// The job file of `sweep`, if it is known to be another than that of this sweep, `own`.
    pub(super) fn other_job_file<'a>(
        &self,
        sweep: &'a Record,
        own: Option<&Record>,
        store: &Store,
    ) -> Option<&'a JobFile> {
        let ours = self.job_file_for(store).or_else(|| own?.job_file.clone())?;
        let is_own = own.is_some_and(|own| own.id == sweep.id);
        sweep.job_file.as_ref().filter(|theirs| !is_own && !theirs.is(&ours))
    }

    fn job_file_for(&self, store: &Store) -> Option<JobFile> {
        JobFile::new(self.job_file.as_ref()?, store.path())
    }
}
