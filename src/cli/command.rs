//! What every command is.

use super::exit::Exit;
use crate::error::Result;
use crate::interrupt::Interrupt;

pub trait Command {
    /// Whether it works on a store, which outlives a stop, so that repeating it finishes the work.
    const RESUMES: bool;

    fn run(self, interrupt: &Interrupt) -> Result<Exit>;
}
