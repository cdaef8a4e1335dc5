//! The linear quantities of a model made of flows.
//!
//! A [`Linearisation`] is derived once from the expressions. A [`Setting`] is that linearisation at
//! one point, and each quantity is a method of it.

mod adjoint;
mod cycle;
mod disease_free;
mod extinction;
mod floquet;
mod frozen;
mod generations;
mod linearisation;
mod orbit;
mod part;
mod quotient;
mod setting;
mod single;
mod upper_bound;

pub use cycle::CosineCycle;
pub use linearisation::Linearisation;
pub use quotient::Quotient;
pub use setting::Setting;
pub use upper_bound::UpperBound;
