//! One file for each command.

mod check;
mod completions;
mod eval;
mod export;
mod fit;
mod init;
mod invert;
mod merge;
mod models;
mod plot;
mod prune;
mod run;
mod schema;
mod status;
mod submit;
mod trace;
mod verify;

use super::command::{Command, Exit};
use super::{console, stopping};
use crate::error::Error;

#[derive(clap::Subcommand)]
pub enum Chosen {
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
    Fit(fit::Arguments),
    Submit(submit::Arguments),
    Eval(eval::Arguments),
    Models(models::Arguments),
    Init(init::Arguments),
    Schema(schema::Arguments),
    Completions(completions::Arguments),
}

impl Chosen {
    /// `program` describes the whole command line.
    pub fn execute(self, program: fn() -> clap::Command) -> Exit {
        match self {
            Self::Run(command) => execute(command),
            Self::Check(command) => execute(command),
            Self::Status(command) => execute(command),
            Self::Export(command) => execute(command),
            Self::Merge(command) => execute(command),
            Self::Verify(command) => execute(command),
            Self::Prune(command) => execute(command),
            Self::Plot(command) => execute(command),
            Self::Trace(command) => execute(command),
            Self::Invert(command) => execute(command),
            Self::Fit(command) => execute(command),
            Self::Submit(command) => execute(command),
            Self::Eval(command) => execute(command),
            Self::Models(command) => execute(command),
            Self::Init(command) => execute(command),
            Self::Schema(command) => execute(command),
            Self::Completions(arguments) => execute(arguments.completing(program())),
        }
    }
}

fn execute<C: Command>(command: C) -> Exit {
    let interrupt = stopping::watch_signals(C::RESUMES);
    command.run(&interrupt).unwrap_or_else(|error| {
        match error {
            Error::Interrupted => stopping::report(C::RESUMES),
            _ => console::error(&error),
        }
        Exit::from(&error)
    })
}
