//! The commands that draw, follow and invert results, and the one that hands a sweep to Slurm.

mod invert;
mod plot;
mod slurm;
mod submit;
mod trace;

use clap::Subcommand;

use super::Exit;
use crate::error::Result;
use crate::interrupt::Interrupt;

#[derive(Subcommand)]
pub enum Command {
    /// Draws a sweep, finished or not, as PNG or SVG
    #[command(after_help = plot::EXAMPLES)]
    Plot(plot::Plot),
    /// Follows one point, or a few, through time: a table or a picture
    #[command(after_help = trace::EXAMPLES)]
    Trace(trace::Trace),
    /// Finds every value of a parameter that gives a final size
    #[command(after_help = invert::EXAMPLES)]
    Invert(invert::Invert),
    /// Runs a job's unfinished shards as a Slurm array, and then the merge
    #[command(after_help = submit::EXAMPLES)]
    Submit(submit::Submit),
}

impl Command {
    pub fn run(self, interrupt: &Interrupt) -> Result<Exit> {
        match self {
            Self::Plot(plot) => plot.run(interrupt),
            Self::Trace(trace) => trace.run(interrupt),
            Self::Invert(invert) => invert.run(interrupt),
            Self::Submit(submit) => submit.run(),
        }
    }
}
