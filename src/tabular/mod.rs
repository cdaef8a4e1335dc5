//! Files of rows and columns as people save them: CSV, xlsx and Parquet.
//!
//! Every row and column is used, or left out for a reason that is stated. Whatever could change
//! the answer is a warning or a refusal that names the cell, and the key that settles it.

mod account;
mod codes;
mod column;
mod dates;
mod delimited;
mod encoding;
mod heading;
mod keys;
mod numbers;
mod reader;
mod row;
pub mod series;
mod sheet;
mod vocabulary;
mod workbook;

pub use column::{Column, ColumnKind};
pub use dates::{DateOrder, TimeUnit};
pub use encoding::decode;
#[allow(unused_imports)]
pub use keys::Origin;
pub use keys::{FileKeys, Filter, Literals};
pub use numbers::{DecimalMark, Numbers, is_missing};
pub use reader::ReadOptions;
pub use row::Row;
pub use sheet::Sheet;
