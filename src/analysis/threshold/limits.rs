//! The whole numbers that the linear columns take.

use std::ops::RangeInclusive;

use super::cyclic;
use crate::numerics::Halt;
use crate::point::R0Method;

/// The largest `generation`.
pub const MAX_GENERATION: u32 = 10_000;

/// The values of `R0_order` that `method` takes, if it takes any.
pub fn r0_orders(method: R0Method) -> Option<RangeInclusive<u32>> {
    match method {
        R0Method::Auto | R0Method::Floquet => None,
        R0Method::Discretize => Some(1..=cyclic::MOST_TIMES as u32),
        R0Method::Fourier | R0Method::Series => Some(0..=cyclic::HIGHEST_ORDER as u32),
    }
}

/// The value as a count, if it is a whole number in `range`.
pub fn whole_number(value: f64, range: RangeInclusive<u32>) -> Result<usize, Halt> {
    let whole = value as u32;
    let is_valid = f64::from(whole) == value && range.contains(&whole);
    if is_valid { Ok(whole as usize) } else { Err(Halt::NoSolution) }
}
