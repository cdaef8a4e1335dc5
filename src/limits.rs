//! The sizes beyond which a job is refused. docs/limits.md gives them to users.

use std::ops::RangeInclusive;

/// Below 2^53, so that a point number is exact in every tool that reads it as a double.
pub const POINTS: u64 = 1_000_000_000_000_000;
pub const AXIS_LENGTH: u64 = 10_000_000;
/// Sets of axes are held in the bits of a `u64`, two of which go to the points file and the sample.
pub const AXES: usize = 60;
pub const PARAMETERS: usize = 20_000;
pub const TOLERANCE: RangeInclusive<f64> = 1e-12..=1e-2;
/// For a job that is evaluated with no store.
pub const POINTS_IN_MEMORY: u64 = 10_000_000;
/// For one call from Python, whose arrays take less room than a table's rows.
#[cfg(feature = "python")]
pub const POINTS_IN_ARRAYS: u64 = 100_000_000;
/// A row group is held in memory, and a Parquet file can have 32,767 of them.
pub const ROW_GROUP_ROWS: u64 = 1 << 22;
pub const PARQUET_ROWS: u64 = 32_767 * ROW_GROUP_ROWS;

pub const COMPARTMENTS: usize = 2_000;
pub const FLOWS: usize = 50_000;
pub const EVENTS: usize = 1_000;
pub const MEASURES: usize = 2_000;
/// Of one stratum, of one array, and of all the entries of one section.
pub const MEMBERS: usize = 250_000;
/// The parts of all a model's expressions, with its sums and definitions written out.
pub const TERMS: usize = 3_000_000;

pub const JOB_BYTES: u64 = 4 << 20;
pub const FILE_BYTES: u64 = 4 << 30;
pub const FILE_ROWS: u64 = 50_000_000;
/// Of a table's file that has neither `by` nor `where`.
pub const TABLE_FILE_ROWS: u64 = 1_000_000;
pub const WORKBOOK_BYTES: u64 = 64 << 20;
pub const WORKBOOK_CELLS: usize = 20_000_000;
pub const LINE_BYTES: usize = 1 << 20;
pub const FILE_COLUMNS: usize = 2_000;

pub const SEASONS: usize = 256;
pub const TABLE_VALUES: usize = 100_000;
pub const HARMONICS: usize = 64;
pub const CLOSED_SPANS: usize = 1_000;
