//! What a Parquet file says of itself.

use std::collections::HashMap;
use std::fs::File;
use std::path::Path;

use parquet::file::metadata::ParquetMetaDataReader;

pub struct Footer {
    pub rows: u64,
    pub metadata: HashMap<String, String>,
}

impl Footer {
    /// `None` unless `path` is a whole Parquet file.
    pub fn read(path: &Path) -> Option<Self> {
        let file = File::open(path).ok().filter(|_| path.is_file())?;
        let footer = ParquetMetaDataReader::new().parse_and_finish(&file).ok()?;
        let footer = footer.file_metadata();
        let pairs = footer.key_value_metadata().into_iter().flatten();
        let pairs = pairs.filter_map(|pair| Some((pair.key.clone(), pair.value.clone()?)));
        Some(Self { rows: footer.num_rows().try_into().ok()?, metadata: pairs.collect() })
    }
}
