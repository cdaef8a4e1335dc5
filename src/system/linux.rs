//! What Linux does in its own way.

use std::fs::{self, File};
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};
use std::{env, io, process};

use rustix::fs::{AtFlags, CWD, Mode, OFlags};

pub fn host() -> Option<String> {
    let name = fs::read_to_string("/proc/sys/kernel/hostname").or_else(|_| env::var("HOSTNAME"));
    name.ok().map(|name| name.trim().to_owned())
}

pub fn is_on_network(folder: &Path) -> bool {
    /// NFS, SMB, SMB2, CIFS, AFS, kAFS, Ceph, 9P, FUSE, Lustre, GPFS, BeeGFS, PanFS, GFS2, OCFS2
    /// and WekaFS.
    const MAGIC_NUMBERS: [u32; 16] = [
        0x6969, 0x517b, 0xfe534d42, 0xff534d42, 0x5346414f, 0x6b414653, 0x00c36400, 0x01021997,
        0x65735546, 0x0bd00bd0, 0x47504653, 0x19830326, 0xaad7aaea, 0x01161970, 0x7461636f,
        0x18031977,
    ];
    rustix::fs::statfs(folder).is_ok_and(|disk| MAGIC_NUMBERS.contains(&(disk.f_type as u32)))
}

/// Tells this process from every other on any machine, for [`is_running`].
pub fn process_mark() -> Option<String> {
    Some(format!("{} {} {}", machine()?, process::id(), birth("self")?))
}

/// `None` if the process cannot be seen from here.
pub fn is_running(mark: &str) -> Option<bool> {
    let (id, born) = mark.strip_prefix(&machine()?)?.trim().split_once(' ')?;
    let pid = rustix::process::Pid::from_raw(id.parse().ok().filter(|&id| id > 0)?)?;
    match birth(id) {
        Some(birth) => Some(birth == born),
        // Other users' processes can be hidden from /proc.
        None if rustix::process::test_kill_process(pid) == Err(rustix::io::Errno::PERM) => None,
        None => Some(false),
    }
}

/// What gives a process's number its meaning: one boot of one kernel, and one container in it.
fn machine() -> Option<String> {
    let boot = fs::read_to_string("/proc/sys/kernel/random/boot_id").ok()?;
    Some(format!("{} {}", boot.trim(), fs::read_link("/proc/self/ns/pid").ok()?.display()))
}

/// When a living process started, which tells it from a later one with its number.
fn birth(process: &str) -> Option<String> {
    let stat = fs::read_to_string(format!("/proc/{process}/stat")).ok()?;
    let mut fields = stat.rsplit_once(") ")?.1.split(' ');
    fields.next().filter(|state| !matches!(*state, "Z" | "X"))?;
    fields.nth(18).map(str::to_owned)
}

/// A file in `folder` that has no name until [`give_name`], where the file system has such files.
pub fn create_nameless(folder: &Path) -> Option<File> {
    let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
    let file = File::from(rustix::fs::open(folder, flags, Mode::from_raw_mode(0o666)).ok()?);
    handle(&file).exists().then_some(file)
}

pub fn give_name(file: &File, name: &Path) -> io::Result<()> {
    Ok(rustix::fs::linkat(CWD, handle(file), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
}

fn handle(file: &File) -> PathBuf {
    format!("/proc/self/fd/{}", file.as_raw_fd()).into()
}
