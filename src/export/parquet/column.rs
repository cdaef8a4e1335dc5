//! One column of one row group: its pages, its dictionary and its statistics.

use std::borrow::Cow;
use std::io;

use bytes::Bytes;
use parquet::basic::{Compression, Encoding, Type, ZstdLevel};
use parquet::column::page::{CompressedPage, Page, PageWriter};
use parquet::column::writer::ColumnCloseResult;
use parquet::errors::Result;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::statistics::Statistics;
use parquet::file::writer::{SerializedPageWriter, TrackedWrite};
use parquet::schema::types::ColumnDescPtr;

use super::dictionary::{Dictionary, Number};
use super::runs::{Run, write_indices, write_presence};
use crate::export::Cells;
use crate::point::Status;

/// Finds repeats but skips entropy coding, which gains little on doubles and is slow on them.
const ZSTD_LEVEL: i32 = -1;

pub struct PageCompressor(zstd::bulk::Compressor<'static>);

impl PageCompressor {
    pub fn new() -> io::Result<Self> {
        zstd::bulk::Compressor::new(ZSTD_LEVEL).map(Self)
    }

    fn compress(
        &mut self,
        body: &[u8],
        page: impl FnOnce(Bytes) -> Page,
    ) -> io::Result<CompressedPage> {
        let mut compressed = self.0.compress(body)?;
        compressed.shrink_to_fit();
        Ok(CompressedPage::new(page(compressed.into()), body.len()))
    }
}

#[derive(Default)]
pub struct ColumnChunk {
    pages: Vec<CompressedPage>,
    dictionary: Dictionary,
    holds_statuses: bool,
    rows: u64,
    nulls: u64,
    float_range: Option<(f64, f64)>,
    integer_range: Option<(i64, i64)>,
}

impl ColumnChunk {
    pub fn add_page(
        &mut self,
        cells: Cells<'_>,
        compressor: &mut PageCompressor,
    ) -> io::Result<()> {
        let mut body = Vec::new();
        let encoding = match cells {
            Cells::Float(cells) => self.write_floats(cells, &mut body),
            Cells::Integer(cells) => self.write_integers(cells, &mut body),
            Cells::Text(cells) => self.write_texts(cells, &mut body),
            Cells::Status(cells) => self.write_statuses(cells, &mut body),
        };
        self.rows += cells.len() as u64;
        self.pages.push(compressor.compress(&body, |buf| Page::DataPage {
            buf,
            num_values: cells.len() as u32,
            encoding,
            def_level_encoding: Encoding::RLE,
            rep_level_encoding: Encoding::RLE,
            statistics: None,
        })?);
        Ok(())
    }

    fn write_floats(&mut self, cells: &[f64], body: &mut Vec<u8>) -> Encoding {
        write_presence(cells, |cell| !cell.is_nan(), body);
        let nulls = cells.iter().filter(|cell| cell.is_nan()).count();
        self.nulls += nulls as u64;
        let values: Cow<'_, [f64]> = match nulls {
            0 => cells.into(),
            _ => cells.iter().copied().filter(|cell| !cell.is_nan()).collect(),
        };
        write_numbers(&values, &mut self.dictionary, &mut self.float_range, body)
    }

    fn write_integers(&mut self, cells: &[Option<i64>], body: &mut Vec<u8>) -> Encoding {
        write_presence(cells, Option::is_some, body);
        let values: Vec<i64> = cells.iter().flatten().copied().collect();
        self.nulls += (cells.len() - values.len()) as u64;
        write_numbers(&values, &mut self.dictionary, &mut self.integer_range, body)
    }

    fn write_texts(&mut self, cells: &[Option<String>], body: &mut Vec<u8>) -> Encoding {
        write_presence(cells, Option::is_some, body);
        self.nulls += cells.iter().filter(|cell| cell.is_none()).count() as u64;
        cells.iter().flatten().for_each(|text| write_text(text, body));
        Encoding::PLAIN
    }

    /// The dictionary of a status column is all the statuses, so a code is its own index.
    fn write_statuses(&mut self, cells: &[Status], body: &mut Vec<u8>) -> Encoding {
        self.holds_statuses = true;
        write_presence(cells, |_| true, body);
        let runs: Vec<Run> = (cells.chunk_by(|a, b| a == b))
            .map(|run| Run { index: run[0] as u16, len: run.len() as u32 })
            .collect();
        write_indices(&runs, Status::ALL.len(), body);
        Encoding::RLE_DICTIONARY
    }

    /// The chunk's bytes, and its entry for the file's footer.
    pub fn close(
        self,
        descriptor: ColumnDescPtr,
        compressor: &mut PageCompressor,
    ) -> Result<(Bytes, ColumnCloseResult)> {
        let statistics = self.statistics(descriptor.physical_type());
        let dictionary = self.dictionary_page(compressor)?;
        let has_dictionary = dictionary.is_some();
        let mut encodings = vec![Encoding::PLAIN, Encoding::RLE];
        encodings.extend(has_dictionary.then_some(Encoding::RLE_DICTIONARY));

        let mut bytes = TrackedWrite::new(Vec::new());
        let mut writer = SerializedPageWriter::new(&mut bytes);
        let pages = dictionary.into_iter().chain(self.pages).map(|page| writer.write_page(page));
        let pages = pages.collect::<Result<Vec<_>>>()?;
        let bytes = Bytes::from(bytes.into_inner()?);

        let uncompressed: usize = pages.iter().map(|page| page.uncompressed_size).sum();
        let metadata = ColumnChunkMetaData::builder(descriptor)
            .set_compression(Compression::ZSTD(ZstdLevel::default()))
            .set_encodings(encodings)
            .set_num_values(self.rows as i64)
            .set_total_compressed_size(bytes.len() as i64)
            .set_total_uncompressed_size(uncompressed as i64)
            .set_dictionary_page_offset(has_dictionary.then_some(0))
            .set_data_page_offset(pages[usize::from(has_dictionary)].offset as i64)
            .set_statistics(statistics)
            .build()?;
        let summary = ColumnCloseResult {
            bytes_written: bytes.len() as u64,
            rows_written: self.rows,
            metadata,
            bloom_filter: None,
            column_index: None,
            offset_index: None,
        };
        Ok((bytes, summary))
    }

    fn dictionary_page(
        &self,
        compressor: &mut PageCompressor,
    ) -> io::Result<Option<CompressedPage>> {
        let mut body: Vec<u8> = self.dictionary.entries().flat_map(u64::to_le_bytes).collect();
        let mut entries = self.dictionary.entries().len();
        if self.holds_statuses {
            Status::ALL.iter().for_each(|status| write_text(status.name(), &mut body));
            entries = Status::ALL.len();
        }
        let page = |buf| Page::DictionaryPage {
            buf,
            num_values: entries as u32,
            encoding: Encoding::PLAIN,
            is_sorted: false,
        };
        (entries > 0).then(|| compressor.compress(&body, page)).transpose()
    }

    /// With these, a query for one value of a slow axis skips the other row groups.
    fn statistics(&self, physical_type: Type) -> Statistics {
        let nulls = Some(self.nulls);
        match physical_type {
            Type::DOUBLE => {
                // The format asks that a range which ends at zero include both zeros.
                let min = self.float_range.map(|(min, _)| if min == 0.0 { -0.0 } else { min });
                let max = self.float_range.map(|(_, max)| if max == 0.0 { 0.0 } else { max });
                Statistics::double(min, max, None, nulls, false)
            }
            Type::INT64 => {
                let (min, max) = self.integer_range.unzip();
                Statistics::int64(min, max, None, nulls, false)
            }
            _ => Statistics::byte_array(None, None, None, nulls, false),
        }
    }
}

fn write_numbers<T: Number>(
    values: &[T],
    dictionary: &mut Dictionary,
    range: &mut Option<(T, T)>,
    body: &mut Vec<u8>,
) -> Encoding {
    if let Some(&first) = values.first() {
        let widen = |(min, max): (T, T), &value: &T| {
            (if value < min { value } else { min }, if value > max { value } else { max })
        };
        *range = Some(values.iter().fold(range.unwrap_or((first, first)), widen));
    }
    match dictionary.index(values) {
        Some(runs) => {
            write_indices(&runs, dictionary.entries().len(), body);
            Encoding::RLE_DICTIONARY
        }
        None => {
            body.extend(values.iter().flat_map(|value| value.bits().to_le_bytes()));
            Encoding::PLAIN
        }
    }
}

fn write_text(text: &str, body: &mut Vec<u8>) {
    body.extend((text.len() as u32).to_le_bytes());
    body.extend(text.as_bytes());
}
