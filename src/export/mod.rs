//! Writing a table to Parquet, CSV or Arrow, a batch at a time and atomically.

pub mod arrow;
mod atomic;
mod cells;
mod csv;
mod parquet;
mod range;
mod series;
mod table;

pub use self::atomic::AtomicFile;
pub use self::cells::{Cells, Field};
pub use self::csv::CsvWriter;
pub use self::parquet::Footer;
pub use self::range::widen;
pub use self::series::TableSeries;
pub use self::table::{BatchEncoder, EncodedBatch, TableWriter, metadata};
