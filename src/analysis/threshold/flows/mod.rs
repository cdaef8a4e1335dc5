//! The linear quantities of a model made of flows.
//!
//! A [`Linearisation`] is derived once from the expressions. An [`Invasion`] is that linearisation at
//! one point, and each quantity is a method of it.

mod adjoint;
mod cycle;
mod disease_free;
mod extinction;
mod floquet;
mod frozen;
mod generations;
mod invasion;
mod linearisation;
mod link;
mod orbit;
mod part;
mod proportion;
mod quotient;
mod single;
mod upper_bound;

pub use cycle::CosineCycle;
pub use invasion::Invasion;
pub use linearisation::Linearisation;
pub use quotient::Quotient;
pub use upper_bound::UpperBound;
