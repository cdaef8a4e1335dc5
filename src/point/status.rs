//! Why a row has nulls, or values that cannot be relied on.

/// The codes are written to stores: add to them, and never renumber them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(u8)]
pub enum Status {
    Ok = 0,
    /// The point needed more steps than the work budget allows.
    WorkLimit = 1,
    /// A rate, a state or a result was infinite or undefined.
    NotFinite = 2,
    /// The error could not be brought within the tolerance.
    ToleranceNotMet = 3,
    /// The series for R0 diverges at this amplitude.
    SeriesDiverged = 4,
    /// The quantity does not exist at this point.
    Undefined = 5,
    /// A compartment or a rate went negative.
    Negative = 6,
    /// Errors grew beyond what doubles can hold. The row keeps its values.
    Chaotic = 7,
}

impl Status {
    /// In the order of their codes.
    pub const ALL: [Self; 8] = [
        Self::Ok,
        Self::WorkLimit,
        Self::NotFinite,
        Self::ToleranceNotMet,
        Self::SeriesDiverged,
        Self::Undefined,
        Self::Negative,
        Self::Chaotic,
    ];

    /// Whether the row lacks values that were asked for.
    pub fn is_failure(self) -> bool {
        !matches!(self, Self::Ok | Self::Chaotic)
    }

    /// The text in the `status` column.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::WorkLimit => "work_limit",
            Self::NotFinite => "not_finite",
            Self::ToleranceNotMet => "tolerance_not_met",
            Self::SeriesDiverged => "series_diverged",
            Self::Undefined => "undefined",
            Self::Negative => "negative_state",
            Self::Chaotic => "chaotic",
        }
    }
}
