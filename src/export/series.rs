//! One table on its way to several files, each with so many of its rows.

use std::mem::replace;
use std::path::PathBuf;

use super::cells::Field;
use super::table::{BatchEncoder, EncodedBatch, TableWriter};
use crate::error::Result;

pub struct TableSeries<'a> {
    /// The files still to come, the next one last.
    paths: Vec<PathBuf>,
    rows_per_file: u64,
    fields: &'a [Field],
    metadata: Vec<(&'static str, String)>,
    writer: TableWriter,
    rows_in_file: u64,
}

impl<'a> TableSeries<'a> {
    /// There must be a path, and the last takes all the rows that are left.
    pub fn create(
        paths: &[PathBuf],
        rows_per_file: u64,
        fields: &'a [Field],
        metadata: Vec<(&'static str, String)>,
    ) -> Result<Self> {
        let writer = TableWriter::create(&paths[0], fields, &metadata)?;
        let paths = paths[1..].iter().rev().cloned().collect();
        Ok(Self { paths, rows_per_file, fields, metadata, writer, rows_in_file: 0 })
    }

    pub fn encoder(&self) -> BatchEncoder {
        self.writer.encoder()
    }

    pub fn rows_per_file(&self) -> u64 {
        self.rows_per_file
    }

    /// The `rows` of `batch` all go into one file.
    pub fn append(&mut self, batch: EncodedBatch, rows: u64) -> Result<()> {
        if self.rows_in_file >= self.rows_per_file
            && let Some(path) = self.paths.pop()
        {
            let next = TableWriter::create(&path, self.fields, &self.metadata)?;
            replace(&mut self.writer, next).finish()?;
            self.rows_in_file = 0;
        }
        self.rows_in_file += rows;
        self.writer.append(batch)
    }

    pub fn finish(self) -> Result<()> {
        self.writer.finish()
    }
}
