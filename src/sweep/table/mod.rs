//! The result table: its columns, and its rows on their way from the solver through the store.
//!
//! A sweep numbers its points so that those of one row are consecutive. Without `reduce` that is
//! grid order, and each row is one point.

mod fragment;
mod grouping;
mod layout;
mod packing;
mod pairwise;
mod rows;
mod summary;

pub use layout::TableLayout;
pub use packing::{Unpacker, pack};
pub use rows::{MOST_ROWS, ResultRows, Row, RowBatch};
