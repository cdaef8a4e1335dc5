//! A file that appears whole or not at all.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::error::{Error, Result};
use crate::system;

const BUFFER_BYTES: usize = 256 << 10;
const DRAFT_SUFFIX: &str = ".partial";

/// Takes its name, replacing any file that has it, at [`commit`](Self::commit).
///
/// Until then it has no name where the system allows that, so that a kill leaves nothing behind.
/// Elsewhere it is a hidden draft, locked while its writer lives, which the next writer removes.
pub struct AtomicFile {
    path: PathBuf,
    file: BufWriter<File>,
    draft: Option<TempPath>,
}

impl AtomicFile {
    /// Creates the folder too, if need be.
    pub fn create(path: &Path) -> Result<Self> {
        let folder = folder_of(path);
        fs::create_dir_all(folder).map_err(|error| Error::io("create", folder, error))?;
        remove_abandoned_drafts(path);
        let opened = match system::create_nameless(folder) {
            Some(file) => Ok((file, None)),
            None => draft(path, system::create_lockable).map(|(f, name)| (f, Some(name))),
        };
        let (file, draft) = opened.map_err(|error| Error::io("write", path, error))?;
        // Where locks do not work, no other writer can lock the draft to remove it either.
        system::lock(&file).ok();
        let file = BufWriter::with_capacity(BUFFER_BYTES, file);
        Ok(Self { path: path.to_owned(), file, draft })
    }

    pub fn commit(self) -> Result<()> {
        let path = self.path.clone();
        self.publish().map_err(|error| Error::io("write", &path, error))?;
        system::sync_names(folder_of(&path));
        Ok(())
    }

    fn publish(self) -> io::Result<()> {
        let file = self.file.into_inner().map_err(io::IntoInnerError::into_error)?;
        file.sync_data()?;
        let draft = match self.draft {
            Some(draft) => draft,
            None if system::give_name(&file, &self.path).is_ok() => return Ok(()),
            // A link cannot replace a file; a rename can.
            None => draft(&self.path, |name| system::give_name(&file, name))?.1,
        };
        Ok(draft.persist(&self.path)?)
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn draft_prefix(path: &Path) -> OsString {
    [".".as_ref(), path.file_name().unwrap_or_default(), ".".as_ref()].into_iter().collect()
}

/// Lets `make` create a file under an unused hidden name beside `path`.
fn draft<T>(path: &Path, make: impl FnMut(&Path) -> io::Result<T>) -> io::Result<(T, TempPath)> {
    let prefix = draft_prefix(path);
    let made = tempfile::Builder::new()
        .prefix(&prefix)
        .suffix(DRAFT_SUFFIX)
        .make_in(folder_of(path), make)?;
    Ok(made.into_parts())
}

fn remove_abandoned_drafts(path: &Path) {
    let prefix = draft_prefix(path);
    for entry in fs::read_dir(folder_of(path)).into_iter().flatten().flatten() {
        let name = entry.file_name().into_encoded_bytes();
        let is_draft =
            name.starts_with(prefix.as_encoded_bytes()) && name.ends_with(DRAFT_SUFFIX.as_bytes());
        if is_draft && system::try_lock(&entry.path()).is_some() {
            fs::remove_file(entry.path()).ok();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_old_file_stays_until_the_commit() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("table.csv");
        fs::write(&path, "old").unwrap();
        for (commits, expected) in [(false, "old"), (true, "new")] {
            let mut file = AtomicFile::create(&path).unwrap();
            file.write_all(b"new").unwrap();
            file.flush().unwrap();
            assert_eq!(fs::read_to_string(&path).unwrap(), "old");
            if commits {
                file.commit().unwrap()
            } else {
                drop(file)
            }
            assert_eq!(fs::read_to_string(&path).unwrap(), expected);
            assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
        }
    }

    #[test]
    fn only_drafts_without_a_living_writer_are_removed() {
        let folder = tempfile::tempdir().unwrap();
        let [dead, alive] = ["a", "b"].map(|id| folder.path().join(format!(".t.csv.{id}.partial")));
        File::create(&dead).unwrap();
        let writer = File::create(&alive).unwrap();
        writer.lock().unwrap();
        AtomicFile::create(&folder.path().join("t.csv")).unwrap();
        assert!(!dead.exists() && alive.exists());
    }
}
