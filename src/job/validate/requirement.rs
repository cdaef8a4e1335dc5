//! What a value can be required to be.

use crate::expr::Interval;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Requirement {
    Finite,
    /// NaN passes: where it comes from a parameter, that is refused as not finite.
    NotNegative,
    Above(f64),
    WholeBetween(f64, f64),
}

impl Requirement {
    pub fn holds(self, value: f64) -> bool {
        match self {
            Self::Finite => value.is_finite(),
            Self::NotNegative => value >= 0.0 || value.is_nan(),
            Self::Above(bound) => value > bound,
            Self::WholeBetween(least, most) => {
                value.fract() == 0.0 && (least..=most).contains(&value)
            }
        }
    }

    pub fn holds_throughout(self, bounds: Interval) -> bool {
        let has_gaps = matches!(self, Self::WholeBetween(..)) && bounds.low != bounds.high;
        (bounds.high - bounds.low).is_finite()
            && !has_gaps
            && self.holds(bounds.low)
            && self.holds(bounds.high)
    }
}
