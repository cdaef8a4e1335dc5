//! The linear quantities of a model made of flows.
//!
//! A [`Linearisation`] is derived once from the expressions. An [`Invasion`] is that linearisation at
//! one point, and each quantity is a method of it.

mod adjoint;
mod background;
mod cycle;
mod disease_free;
mod expansion;
mod extinction;
mod floquet;
mod frozen;
mod generations;
mod invasion;
mod lap;
mod linearisation;
mod link;
mod motion;
mod newton;
mod orbit;
mod pace;
mod part;
mod path;
mod proportion;
mod quotient;
mod retrospect;
mod separation;
mod single;
mod survival;
mod transient;
mod upper_bound;

pub use cycle::CosineCycle;
pub use extinction::Outbreak;
pub use invasion::Invasion;
pub use linearisation::Linearisation;
pub use orbit::forgets_start;
pub use part::Part;
pub use quotient::Quotient;
pub use retrospect::Retrospect;
pub use transient::Transient;
pub use upper_bound::{UpperBound, affine_terms};
