//! Files of rows and columns as people save them: CSV and xlsx, their encodings, numbers and dates.

pub mod bins;
mod column;
mod dates;
mod delimited;
mod encoding;
mod heading;
mod numbers;
mod reader;
mod row;
mod sheet;
mod workbook;

pub use column::{Column, ColumnKind};
pub use dates::{DateOrder, TimeUnit};
pub use encoding::decode;
pub use numbers::{DecimalMark, Numbers, is_missing};
pub use reader::ReadOptions;
pub use row::Row;
pub use sheet::Sheet;
