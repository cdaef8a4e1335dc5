//! What can be asked of a point, and the solver that answers.

pub mod epidemic;
pub mod estimator;
mod formulas;
pub mod solver;
pub mod threshold;
