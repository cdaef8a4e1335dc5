//! What macOS and the other BSDs do in their own way. `linux.rs` describes each function.

use std::fs::File;
use std::io;
use std::path::Path;
use std::process::{self, Command};
use std::sync::LazyLock;

use rustix::io::Errno;
use rustix::process::{Pid, test_kill_process};

pub fn host() -> Option<String> {
    static NAME: LazyLock<Option<String>> = LazyLock::new(|| {
        let answer = Command::new("/bin/hostname").output().ok()?;
        Some(String::from_utf8_lossy(&answer.stdout).trim().to_owned())
    });
    NAME.clone()
}

pub fn is_on_network(folder: &Path) -> bool {
    const MNT_LOCAL: u64 = 0x1000;
    rustix::fs::statfs(folder).is_ok_and(|disk| u64::from(disk.f_flags) & MNT_LOCAL == 0)
}

pub fn process_mark() -> Option<String> {
    Some(format!("{} {}", host()?, process::id()))
}

/// A process with the same number may be a later one, so only its absence tells.
pub fn is_running(mark: &str) -> Option<bool> {
    let (_, id) = mark.rsplit_once(' ').filter(|&(name, _)| host().as_deref() == Some(name))?;
    let pid = Pid::from_raw(id.parse().ok().filter(|&id| id > 0)?)?;
    (test_kill_process(pid) == Err(Errno::SRCH)).then_some(false)
}

pub fn create_nameless(_folder: &Path) -> Option<File> {
    None
}

pub fn give_name(_file: &File, _name: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
