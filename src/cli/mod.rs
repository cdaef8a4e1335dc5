//! The command line: arguments, progress, messages and exit codes.

mod arguments;
mod command;
mod commands;
mod console;
mod launcher;
mod numbers;
mod phrases;
mod progress;
mod sbatch;
mod slurm;
mod stopping;
mod vocabulary;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

#[cfg(feature = "python")]
pub(crate) use {launcher::set_launcher, vocabulary::words};

const AFTER_HELP: &str = "\
Start with `episweep init`, then `episweep run` on the job that it writes.

Exit codes: 0 done; 1 failed (disk, store); 2 bad job or arguments; 3 stopped early and \
resumable; 4 finished, but some points failed.";

/// Scans seasonal epidemic models over huge parameter grids.
#[derive(Parser)]
#[command(name = "episweep", version, after_help = AFTER_HELP, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: commands::Chosen,
}

/// Runs the `episweep` program with the process's arguments, and takes over its signals.
pub fn main() -> ExitCode {
    keep_freed_memory();
    ExitCode::from(run(std::env::args_os()))
}

/// The first of the `arguments` is the program's name. Gives the exit code.
pub(crate) fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    Cli::parse_from(arguments).command.execute(Cli::command) as u8
}

/// glibc hands every batch's buffers back to the kernel, only to fault them in again for the next.
/// Once it has seen a block of some size freed, it keeps twice that (see `mallopt(3)`).
pub(crate) fn keep_freed_memory() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(8 << 20)));
}
