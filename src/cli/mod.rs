//! The command line: arguments, progress, messages and exit codes.

mod arguments;
mod command;
mod commands;
mod console;
mod exit;
mod numbers;
mod phrases;
mod progress;
mod slurm;
mod stopping;
mod vocabulary;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::error::Error;
use command::Command;
use commands::{
    check, completions, eval, export, init, invert, merge, models, plot, prune, run, schema,
    status, submit, trace, verify,
};
use exit::Exit;

const AFTER_HELP: &str = "\
Start with `episweep init`, then `episweep run` on the job that it writes.

Exit codes: 0 done; 1 failed (disk, store); 2 bad job or arguments; 3 stopped early and \
resumable; 4 finished, but some points failed.";

/// Scans seasonal epidemic models over huge parameter grids.
#[derive(Parser)]
#[command(name = "episweep", version, after_help = AFTER_HELP, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Chosen,
}

#[derive(Subcommand)]
enum Chosen {
    Run(run::Arguments),
    Check(check::Arguments),
    Status(status::Arguments),
    Export(export::Arguments),
    Merge(merge::Arguments),
    Verify(verify::Arguments),
    Prune(prune::Arguments),
    Plot(plot::Arguments),
    Trace(trace::Arguments),
    Invert(invert::Arguments),
    Submit(submit::Arguments),
    Eval(eval::Arguments),
    Models(models::Arguments),
    Init(init::Arguments),
    Schema(schema::Arguments),
    Completions(completions::Arguments),
}

/// Runs the `episweep` program with the process's arguments, and takes over its signals.
pub fn main() -> ExitCode {
    keep_freed_memory();
    match Cli::parse().command {
        Chosen::Run(command) => execute(command),
        Chosen::Check(command) => execute(command),
        Chosen::Status(command) => execute(command),
        Chosen::Export(command) => execute(command),
        Chosen::Merge(command) => execute(command),
        Chosen::Verify(command) => execute(command),
        Chosen::Prune(command) => execute(command),
        Chosen::Plot(command) => execute(command),
        Chosen::Trace(command) => execute(command),
        Chosen::Invert(command) => execute(command),
        Chosen::Submit(command) => execute(command),
        Chosen::Eval(command) => execute(command),
        Chosen::Models(command) => execute(command),
        Chosen::Init(command) => execute(command),
        Chosen::Schema(command) => execute(command),
        Chosen::Completions(arguments) => execute(arguments.completing(Cli::command())),
    }
}

fn execute<C: Command>(command: C) -> ExitCode {
    let interrupt = stopping::watch_signals(C::RESUMES);
    let exit = command.run(&interrupt).unwrap_or_else(|error| {
        match error {
            Error::Interrupted => stopping::report(C::RESUMES),
            _ => console::error(&error),
        }
        Exit::from(&error)
    });
    ExitCode::from(exit as u8)
}

/// glibc hands every batch's buffers back to the kernel, only to fault them in again for the next.
/// Once it has seen a block of some size freed, it keeps twice that (see `mallopt(3)`).
fn keep_freed_memory() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(8 << 20)));
}
