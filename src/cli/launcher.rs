//! How a script starts this program again.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use crate::error::{Error, Result};

/// An executable, and the arguments that come before a command.
pub type Launcher = (PathBuf, Vec<String>);

/// Set where the process is an interpreter that has loaded us.
static LAUNCHER: OnceLock<Launcher> = OnceLock::new();

#[cfg(feature = "python")]
pub fn set_launcher(launcher: Launcher) {
    LAUNCHER.get_or_init(|| launcher);
}

pub fn launcher() -> Result<Launcher> {
    let own = || std::env::current_exe().map(|program| (program, Vec::new()));
    (LAUNCHER.get().cloned().map_or_else(own, Ok))
        .map_err(|error| Error::io("find", Path::new("the episweep program"), error))
}
