//! One column of one row group, compressed and with its entry for the file's footer.

use bytes::Bytes;
use parquet::basic::{Compression, Encoding, ZstdLevel};
use parquet::column::page::{CompressedPage, Page, PageWriter};
use parquet::column::writer::ColumnCloseResult;
use parquet::errors::Result;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::writer::{SerializedPageWriter, TrackedWrite};
use parquet::schema::types::ColumnDescPtr;
use zstd::bulk::Compressor;

use super::page::{Dictionary, Pages};

pub struct ColumnChunk {
    pub bytes: Bytes,
    pub summary: ColumnCloseResult,
}

impl ColumnChunk {
    pub fn new(pages: Pages, column: &ColumnDescPtr, zstd: &mut Compressor<'_>) -> Result<Self> {
        let Pages { rows, dictionary, data, statistics } = pages;
        let mut bytes = TrackedWrite::new(Vec::new());
        let mut writer = SerializedPageWriter::new(&mut bytes);
        let mut write = |body: &[u8], page: &dyn Fn(Bytes) -> Page| {
            let compressed = zstd.compress(body)?;
            writer.write_page(CompressedPage::new(page(compressed.into()), body.len()))
        };
        let dictionary = dictionary
            .map(|Dictionary { entries, body }| write(&body, &|buf| dictionary_page(buf, entries)));
        let dictionary = dictionary.transpose()?;
        let encoding =
            if dictionary.is_some() { Encoding::RLE_DICTIONARY } else { Encoding::PLAIN };
        let data = write(&data, &|buf| data_page(buf, rows, encoding))?;
        let bytes = Bytes::from(bytes.into_inner()?);

        let uncompressed = dictionary.iter().chain([&data]).map(|page| page.uncompressed_size);
        let metadata = ColumnChunkMetaData::builder(column.clone())
            .set_compression(Compression::ZSTD(ZstdLevel::default()))
            .set_encodings(vec![Encoding::PLAIN, Encoding::RLE, encoding])
            .set_num_values(rows as i64)
            .set_total_compressed_size(bytes.len() as i64)
            .set_total_uncompressed_size(uncompressed.sum::<usize>() as i64)
            .set_dictionary_page_offset(dictionary.map(|page| page.offset as i64))
            .set_data_page_offset(data.offset as i64)
            .set_statistics(statistics)
            .build()?;
        let summary = ColumnCloseResult {
            bytes_written: bytes.len() as u64,
            rows_written: rows as u64,
            metadata,
            bloom_filter: None,
            column_index: None,
            offset_index: None,
        };
        Ok(Self { bytes, summary })
    }
}

fn dictionary_page(buf: Bytes, entries: usize) -> Page {
    let num_values = entries as u32;
    Page::DictionaryPage { buf, num_values, encoding: Encoding::PLAIN, is_sorted: false }
}

fn data_page(buf: Bytes, rows: usize, encoding: Encoding) -> Page {
    Page::DataPage {
        buf,
        num_values: rows as u32,
        encoding,
        def_level_encoding: Encoding::RLE,
        rep_level_encoding: Encoding::RLE,
        statistics: None,
    }
}
