//! The SIMD paths that computed a sweep, on which the last bits of its results depend.

use std::collections::BTreeSet;
use std::fmt;

use crate::numerics::simd_path::SimdPath;

/// The one path without a fused multiply-add. All the others give the same bits.
const UNFUSED: &str = "portable";

/// Empty for a sweep of store format 1, which does not record them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SimdPaths(BTreeSet<String>);

impl SimdPaths {
    /// The path of this process.
    pub fn here() -> Self {
        Self::parse(SimdPath::chosen().name)
    }

    pub(super) fn parse(text: &str) -> Self {
        let is_name = |name: &&str| {
            !name.is_empty() && name.chars().all(|letter| letter.is_ascii_alphanumeric())
        };
        Self(text.split(',').map(str::trim).filter(is_name).map(str::to_owned).collect())
    }

    pub fn names(&self) -> Vec<String> {
        self.0.iter().cloned().collect()
    }

    pub fn with(&self, more: &Self) -> Self {
        Self(&self.0 | &more.0)
    }

    /// Whether they differ among themselves in the last bits.
    pub fn is_mixed(&self) -> bool {
        self.0.len() > 1 && self.0.contains(UNFUSED)
    }

    /// Whether they are known to give the bits that `other` gives.
    pub fn agrees_with(&self, other: &Self) -> bool {
        !self.0.is_empty() && !self.with(other).is_mixed()
    }
}

impl fmt::Display for SimdPaths {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.names().join(", "))
    }
}
