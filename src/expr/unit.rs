//! The units that a duration can be written in.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub enum Unit {
    #[serde(rename = "day", alias = "days")]
    Days,
    #[serde(rename = "week", alias = "weeks")]
    Weeks,
    #[default]
    #[serde(rename = "year", alias = "years")]
    Years,
}

impl Unit {
    pub fn named(word: &str) -> Option<Self> {
        match word {
            "day" | "days" => Some(Self::Days),
            "week" | "weeks" => Some(Self::Weeks),
            "year" | "years" => Some(Self::Years),
            _ => None,
        }
    }

    pub fn days(self) -> f64 {
        match self {
            Self::Days => 1.0,
            Self::Weeks => 7.0,
            Self::Years => 365.0,
        }
    }

    /// What to multiply a count by, and then divide it by, to get it in another `unit`. In two
    /// steps, "73 days" is 0.2 years to the last digit.
    pub(super) fn ratio_to(self, unit: Self) -> [f64; 2] {
        if self == unit { [1.0; 2] } else { [self.days(), unit.days()] }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Days => "days",
            Self::Weeks => "weeks",
            Self::Years => "years",
        }
    }
}
