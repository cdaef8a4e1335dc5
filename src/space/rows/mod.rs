//! The points file: one point a row, with the columns that are not parameters carried along.

mod blocks;
mod cells;
mod contents;
mod read;

pub use contents::Rows;
pub use read::{ColumnUse, from_sheet, read_options, reclaim};
