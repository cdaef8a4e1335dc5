//! Deleting sweeps, with next to no room on the disk to do it in.

use super::connection::Store;
use super::sweeps::Record;
use crate::error::Result;
use crate::sorting::Arrange;

const LARGEST_STEP: i64 = 64 << 20;

impl Store {
    /// Deletes `sweeps`, and what an interrupted call left of others. The file shrinks.
    pub fn delete_sweeps(&self, sweeps: &[Record]) -> Result<()> {
        let ids: Vec<String> = sweeps.iter().map(|sweep| sweep.id.to_string()).collect();
        let ids = ids.join(", ");
        let unwanted = format!("sweep_id IN ({ids}) OR sweep_id NOT IN (SELECT id FROM sweeps)");
        // A sweep without its chunks is merely unfinished, but one without its points is damaged.
        let freed = self.delete_in_steps("chunks", "results", &unwanted, 0)?;
        self.write(|connection| {
            connection.execute(&format!("DELETE FROM runs WHERE {unwanted}"), [])?;
            connection.execute(&format!("DELETE FROM sweeps WHERE id IN ({ids})"), [])
        })?;
        self.delete_in_steps("attachments", "contents", &unwanted, freed).map(drop)
    }

    /// A transaction needs a journal of about twice what it deletes, as pages move into the gaps.
    /// So the smallest rows go first, and each step is a fraction of the bytes `freed` before it.
    fn delete_in_steps(&self, table: &str, blob: &str, which: &str, mut freed: i64) -> Result<i64> {
        let list = format!("SELECT coalesce(length({blob}), 0), rowid FROM {table} WHERE {which}");
        let mut rows: Vec<(i64, i64)> = self.read(|connection| {
            connection.prepare(&list)?.query_map([], |row| row.try_into())?.collect()
        })?;
        rows.arrange();
        let mut rows = rows.into_iter().peekable();
        while rows.peek().is_some() {
            let goal = freed + (freed / 4).min(LARGEST_STEP);
            self.write(|connection| {
                let mut delete =
                    connection.prepare(&format!("DELETE FROM {table} WHERE rowid = ?"))?;
                let mut next = rows.next();
                while let Some((bytes, row)) = next {
                    delete.execute([row])?;
                    freed += bytes;
                    next = rows.next_if(|(bytes, _)| freed + bytes <= goal);
                }
                Ok(())
            })?;
            self.fold_log()?;
        }
        Ok(freed)
    }
}
