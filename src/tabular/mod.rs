//! Files of rows and columns as people save them: CSV, xlsx and Parquet.
//!
//! Every row and column is used, or left out for a reason that is stated. Whatever could change
//! the answer is a warning or a refusal that names the cell, and the key that settles it.

mod account;
mod column;
mod dates;
mod filter;
mod formats;
mod heading;
mod keys;
pub mod matrix;
mod numbers;
mod row;
pub mod series;
mod sheet;
mod values;
mod vocabulary;

pub use column::{Column, ColumnKind};
pub use dates::{DateOrder, TimeUnit};
pub use formats::decode;
pub use keys::{FileKeys, Filter, Literals, Origin, ReadOptions};
pub use numbers::{DecimalMark, Numbers, is_missing};
pub use row::Row;
pub use sheet::Sheet;
pub use vocabulary::Summary;
