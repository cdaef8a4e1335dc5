//! CSV whose numbers read back exactly and whose text no spreadsheet runs.

use std::fmt::Write as _;
use std::io::{self, Write};

use super::{Cells, Field, rows_in};

pub struct CsvWriter<W: Write>(csv::Writer<W>);

impl<W: Write> CsvWriter<W> {
    pub fn new(out: W, fields: &[Field]) -> io::Result<Self> {
        let mut writer = csv::Writer::from_writer(out);
        let names = fields.iter().map(|field| format!("{}{}", guard(&field.name), field.name));
        writer.write_record(names).map_err(into_io)?;
        Ok(Self(writer))
    }

    pub fn write(&mut self, batch: &[Cells<'_>]) -> io::Result<()> {
        let mut text = String::new();
        for row in 0..rows_in(batch) {
            for &cells in batch {
                text.clear();
                format_cell(cells, row, &mut text).map_err(io::Error::other)?;
                self.0.write_field(&text).map_err(into_io)?;
            }
            self.0.write_record(None::<&[u8]>).map_err(into_io)?;
        }
        Ok(())
    }

    pub fn finish(self) -> io::Result<W> {
        self.0.into_inner().map_err(csv::IntoInnerError::into_error)
    }
}

/// A null is an empty cell.
fn format_cell(cells: Cells<'_>, row: usize, out: &mut String) -> std::fmt::Result {
    match cells {
        Cells::Float(cells) if cells[row].is_nan() => Ok(()),
        Cells::Float(cells) => write!(out, "{:?}", cells[row]),
        Cells::Integer(cells) => cells[row].map_or(Ok(()), |value| write!(out, "{value}")),
        Cells::Text(cells) => {
            cells[row].as_ref().map_or(Ok(()), |text| write!(out, "{}{text}", guard(text)))
        }
        Cells::Status(cells) => out.write_str(cells[row].name()),
    }
}

/// The apostrophe that keeps a spreadsheet from taking `text` for a formula, if it would.
fn guard(text: &str) -> &'static str {
    let starts_formula =
        text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    let is_number = || text.parse::<f64>().is_ok_and(f64::is_finite);
    if starts_formula && !is_number() { "'" } else { "" }
}

/// Keeps the kind of the error, by which a closed pipe and a full disk are recognised.
fn into_io(error: csv::Error) -> io::Error {
    let message = error.to_string();
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        _ => io::Error::other(message),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::job::ColumnKind;

    #[test]
    fn formulas_become_text_and_nulls_are_empty() {
        let fields = [Field::new("@town", ColumnKind::Text), Field::new("x", ColumnKind::Float)];
        let towns = [Some("=1+1"), Some("-5"), Some("a,b"), None].map(|t| t.map(String::from));
        let mut writer = CsvWriter::new(Vec::new(), &fields).unwrap();
        writer.write(&[Cells::Text(&towns), Cells::Float(&[-0.3, 1e-300, 2.0, f64::NAN])]).unwrap();
        let text = String::from_utf8(writer.finish().unwrap()).unwrap();
        assert_eq!(text, "'@town,x\n'=1+1,-0.3\n-5,1e-300\n\"a,b\",2.0\n,\n");
    }
}
