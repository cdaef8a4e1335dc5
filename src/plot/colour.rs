//! The colours of values, of series, and of points that have no value.

use super::figure::{Datum, Key};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Colour(pub [u8; 3]);

pub const INK: Colour = Colour([0x1a, 0x1a, 0x1a]);
pub const FAINT_INK: Colour = Colour([0x55, 0x55, 0x55]);
pub const PAPER: Colour = Colour([0xff, 0xff, 0xff]);
pub const GRID: Colour = Colour([0xe8, 0xe8, 0xe8]);
/// Neither the ramp nor the series have this red, or any grey.
pub const FAILED: Colour = Colour([0xe6, 0x00, 0x3c]);
pub const UNFINISHED: Colour = Colour([0xc4, 0xc4, 0xc4]);
const CHAOTIC: Colour = Colour([0xf2, 0x85, 0x00]);

/// Okabe and Ito's palette, which colour-blind readers can tell apart.
const DISTINCT: [Colour; 7] = [
    Colour([0x00, 0x72, 0xb2]),
    Colour([0xe6, 0x9f, 0x00]),
    Colour([0x00, 0x9e, 0x73]),
    Colour([0xcc, 0x79, 0xa7]),
    Colour([0x56, 0xb4, 0xe9]),
    Colour([0xd5, 0x5e, 0x00]),
    Colour([0x00, 0x00, 0x00]),
];

impl Colour {
    /// Viridis, in which equal steps of value look like equal steps of colour.
    pub fn ramp(fraction: f64) -> Self {
        Self(colorous::VIRIDIS.eval_continuous(fraction.clamp(0.0, 1.0)).into_array())
    }

    pub fn of_series(key: &Key, series: Option<usize>) -> Self {
        // The ramp's pale end would vanish on white paper.
        const PALEST: f64 = 0.88;
        match (key, series) {
            (Key::Series { names, ordered, .. }, Some(series)) => {
                if names.len() > DISTINCT.len() || (*ordered && names.len() > 4) {
                    Self::ramp(PALEST * series as f64 / (names.len() - 1) as f64)
                } else {
                    DISTINCT[series]
                }
            }
            (Key::Series { .. }, None) => FAINT_INK,
            _ => DISTINCT[0],
        }
    }

    /// Counts that are too many for one ramp's shades to be matched to a key take more hues.
    pub fn of_count(rank: usize, counts: usize) -> Self {
        const MOST_SHADES: usize = 6;
        let fraction = rank as f64 / (counts.max(2) - 1) as f64;
        match counts {
            ..=MOST_SHADES => Self::ramp(fraction),
            // The far end is the red of failure.
            _ => Self(colorous::TURBO.eval_continuous(0.75 * fraction).into_array()),
        }
    }

    pub fn of_datum(key: &Key, datum: Datum) -> Self {
        match (datum, key) {
            (Datum::Value(value), Key::Ramp(axis)) => Self::ramp(axis.scale.fraction(value)),
            (Datum::Value(value), Key::Counts { counts, .. }) => {
                Self::of_count(counts.partition_point(|count| count.0 < value), counts.len())
            }
            (Datum::Value(series), _) => Self::of_series(key, Some(series as usize)),
            (Datum::Chaotic(series), Key::Series { .. }) => {
                Self::of_series(key, Some(series as usize)).paler()
            }
            (Datum::Chaotic(_), _) => CHAOTIC,
            (Datum::Null, _) => PAPER,
            (Datum::Failed, _) => FAILED,
            (Datum::Unfinished, _) => UNFINISHED,
        }
    }

    fn paler(self) -> Self {
        Self(self.0.map(|channel| u8::MAX - (u8::MAX - channel) / 3))
    }

    /// Black or white, whichever reads better on this colour.
    pub fn contrasting(self) -> Self {
        let [red, green, blue] = self.0.map(f64::from);
        if 0.299 * red + 0.587 * green + 0.114 * blue > 125.0 { INK } else { PAPER }
    }
}

impl std::fmt::Display for Colour {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [red, green, blue] = self.0;
        write!(out, "#{red:02x}{green:02x}{blue:02x}")
    }
}
