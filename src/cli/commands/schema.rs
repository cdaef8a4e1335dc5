//! `episweep schema`

use clap::Args;

use crate::cli::command::{Command, Exit};
use crate::cli::console;
use crate::error::Result;
use crate::interrupt::Interrupt;
use crate::job;

/// Prints the JSON Schema of job files
#[derive(Args)]
pub struct Arguments;

impl Command for Arguments {
    const RESUMES: bool = false;

    fn run(self, _: &Interrupt) -> Result<Exit> {
        console::print(job::schema().trim_end()).map(|()| Exit::Done)
    }
}
