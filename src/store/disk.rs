//! What the file system says of a store: its size, its journals, and the disk under it.

use std::fs;
use std::path::{Path, PathBuf};

use crate::system;

/// `path` with `suffix` added, as SQLite names its journals.
pub fn side_file(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.canonicalize().unwrap_or_else(|_| path.to_owned()).into_os_string();
    name.push(suffix);
    name.into()
}

pub fn file_bytes(path: &Path) -> u64 {
    fs::metadata(path).map_or(0, |file| file.len())
}

pub fn has_journal(path: &Path) -> bool {
    ["-wal", "-journal"].iter().any(|suffix| file_bytes(&side_file(path, suffix)) > 0)
}

/// The room left on the disk that holds, or would hold, `path`.
pub fn free_bytes(path: &Path) -> Option<u64> {
    let path = std::path::absolute(path).ok()?;
    path.ancestors().find_map(system::room_at)
}

/// The folder that `path` is really in, past any links.
pub fn folder_of(path: &Path) -> PathBuf {
    Path::new(".").join(side_file(path, "").parent().unwrap_or(path))
}

/// Whether all who use the store at `path` can be expected to share their locks and their memory.
pub fn is_local(path: &Path) -> bool {
    let folder = folder_of(path);
    !system::is_on_network(&folder) && !system::ignores_locks(&folder)
}
