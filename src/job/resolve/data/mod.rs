//! The numbers behind forcing tables, series and observations: one table, or one for each place.

mod blocks;
mod contents;
pub mod places;

pub use blocks::is_data_block;
pub use contents::{Data, Table};
