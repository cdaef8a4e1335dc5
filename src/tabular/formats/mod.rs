//! From a file of any format to rows of text.

mod delimited;
mod encoding;
mod parquet;
mod reader;
mod workbook;

use std::fs::File;
use std::io::{Read, Seek};
use std::path::Path;

pub use encoding::decode;
pub use reader::{Format, Opened, RowReader, too_large};
pub use workbook::{UNSAVED, address};

use super::keys::ReadOptions;
use crate::job_error::JobError;
use crate::limits;
use crate::sorting::Arrange;
use reader::unreadable;

/// The format is told from the first bytes, whatever the name.
pub fn open(name: &str, path: &Path, options: &ReadOptions<'_>) -> Result<Opened, JobError> {
    let failed = |error| unreadable(name, &error);
    let metadata = path.metadata().map_err(failed)?;
    if !metadata.is_file() {
        let entries = path.read_dir().into_iter().flatten().flatten();
        let mut parts: Vec<_> = entries.map(|entry| entry.path()).collect();
        parts.retain(|part| part.is_file() && part.extension().is_some_and(|x| x == "parquet"));
        if parts.is_empty() {
            let remedy = "name a CSV, xlsx or Parquet file, or a folder of Parquet parts";
            return Err(JobError::new(format!("{name} is not a file"), remedy));
        }
        parts.arrange();
        return parquet::open(name, parts, options);
    }
    if metadata.len() > limits::FILE_BYTES {
        return Err(too_large(name, &format!("{} MiB", limits::FILE_BYTES >> 20)));
    }
    let (mut file, mut start) = (File::open(path).map_err(failed)?, Vec::new());
    file.by_ref().take(5).read_to_end(&mut start).and_then(|_| file.rewind()).map_err(failed)?;
    match &start[..] {
        [b'P', b'K', 3, 4, ..] => workbook::open(name, file, options),
        // Text could start with a column named PAR1.
        [b'P', b'A', b'R', b'1', next]
            if !b",;| \t\r\n".contains(next) && !next.is_ascii_alphanumeric() =>
        {
            parquet::open(name, vec![path.to_owned()], options)
        }
        _ => delimited::open(name, file, options),
    }
}
