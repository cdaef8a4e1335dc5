//! Which file a sweep's job came from, which tells an edit from another job of the same name.

use std::fmt;
use std::path::{Component, Path, PathBuf};

use super::disk::folder_of;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct JobFile {
    pub(super) in_full: String,
    pub(super) from_store: String,
}

impl JobFile {
    /// The job file at `path`, for the sweeps of `store`, whose folder must exist.
    pub fn new(path: &Path, store: &Path) -> Option<Self> {
        let (path, folder) = (path.canonicalize().ok()?, folder_of(store).canonicalize().ok()?);
        let shared = path.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
        let up = folder.components().skip(shared).map(|_| Component::ParentDir);
        let from_store: PathBuf = up.chain(path.components().skip(shared)).collect();
        let text = |path: &Path| path.to_string_lossy().into_owned();
        Some(Self { in_full: text(&path), from_store: text(&from_store) })
    }

    /// It stays the same file if the store is moved, or if both are moved together.
    pub fn is(&self, other: &Self) -> bool {
        self.in_full == other.in_full || self.from_store == other.from_store
    }

    pub(super) fn exists(&self, store: &Path) -> bool {
        Path::new(&self.in_full).exists() || folder_of(store).join(&self.from_store).exists()
    }
}

impl fmt::Display for JobFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.in_full.replace(char::is_control, " "))
    }
}
