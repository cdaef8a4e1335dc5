//! What the file system says of a store: its size, its journals, and the disk under it.

use std::fs;
use std::path::{Path, PathBuf};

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
    let disk = path.ancestors().find_map(|place| rustix::fs::statvfs(place).ok())?;
    Some(disk.f_bavail.saturating_mul(disk.f_frsize))
}

#[cfg(target_os = "linux")]
pub fn is_on_network(folder: &Path) -> bool {
    /// NFS, SMB, SMB2, CIFS, AFS, Ceph, 9P, FUSE, Lustre, GPFS, BeeGFS, PanFS, GFS2 and OCFS2.
    const MAGIC_NUMBERS: [u32; 14] = [
        0x6969, 0x517b, 0xfe534d42, 0xff534d42, 0x5346414f, 0x00c36400, 0x01021997, 0x65735546,
        0x0bd00bd0, 0x47504653, 0x19830326, 0xaad7aaea, 0x01161970, 0x7461636f,
    ];
    rustix::fs::statfs(Path::new(".").join(folder))
        .is_ok_and(|disk| MAGIC_NUMBERS.contains(&(disk.f_type as u32)))
}

#[cfg(not(target_os = "linux"))]
pub fn is_on_network(_folder: &Path) -> bool {
    false
}
