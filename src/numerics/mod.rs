//! Numerical tools that know nothing of epidemiology.

pub mod linear;
