//! The units that a duration can be written in.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    Days,
    Weeks,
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

    /// What to multiply a count by, and then divide it by, to get years. In two steps, "73 days"
    /// is 0.2 to the last digit.
    pub fn in_years(self) -> [f64; 2] {
        if self == Self::Years { [1.0; 2] } else { [self.days(), Self::Years.days()] }
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Days => "days",
            Self::Weeks => "weeks",
            Self::Years => "years",
        }
    }
}
