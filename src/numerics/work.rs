//! The budget of one computation, and the ways in which it can end without an answer.

use std::cell::Cell;

use crate::interrupt::{Interrupt, Interrupted};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    Interrupted,
    OutOfWork,
    NotFinite,
    /// A coefficient that must not be negative was.
    Negative,
    /// An iteration did not settle. A finer mesh may help.
    Unresolved,
    /// What is sought does not exist.
    NoSolution,
    /// The terms of a series grow.
    Diverged,
}

/// Counts operations rather than time, so that a point fails or not on every machine alike.
pub struct Work<'a> {
    interrupt: &'a Interrupt,
    budget: u64,
    left: Cell<u64>,
}

impl<'a> Work<'a> {
    /// Some tens of seconds of arithmetic.
    const BUDGET: u64 = 60_000_000_000;

    pub fn new(interrupt: &'a Interrupt) -> Self {
        Self::with_budget(interrupt, Self::BUDGET)
    }

    pub fn with_budget(interrupt: &'a Interrupt, budget: u64) -> Self {
        Self { interrupt, budget, left: Cell::new(budget) }
    }

    pub fn budget(&self) -> u64 {
        self.budget
    }

    /// Runs `compute` with a whole budget, and none of the present one.
    pub fn apart<T>(&self, compute: impl FnOnce() -> T) -> T {
        let left = self.left.replace(self.budget);
        let result = compute();
        self.left.set(left);
        result
    }

    pub fn check(&self) -> Result<(), Interrupted> {
        self.interrupt.check()
    }

    /// Accounts for about this many arithmetic operations, and looks at the interrupt.
    pub fn spend(&self, operations: usize) -> Result<(), Halt> {
        if self.interrupt.is_raised() {
            return Err(Halt::Interrupted);
        }
        self.left.set(self.left.get().checked_sub(operations as u64).ok_or(Halt::OutOfWork)?);
        Ok(())
    }
}
