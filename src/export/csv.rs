//! CSV whose numbers read back exactly and whose text no spreadsheet runs.

use std::fmt::Write as _;
use std::io::{self, Write};

use super::cells::{Cells, Field, rows_in};

pub struct CsvWriter<W: Write>(W);

impl<W: Write> CsvWriter<W> {
    pub fn new(mut out: W, fields: &[Field]) -> io::Result<Self> {
        let names: Vec<_> = fields.iter().map(|field| [Some(field.name.clone())]).collect();
        let header: Vec<Cells<'_>> = names.iter().map(|name| Cells::Text(name)).collect();
        out.write_all(&encode(&header)?).map(|()| Self(out))
    }

    pub fn write(&mut self, batch: &[Cells<'_>]) -> io::Result<()> {
        self.append(&encode(batch)?)
    }

    pub(super) fn append(&mut self, lines: &[u8]) -> io::Result<()> {
        self.0.write_all(lines)
    }

    pub fn finish(mut self) -> io::Result<W> {
        self.0.flush().map(|()| self.0)
    }
}

pub fn encode(batch: &[Cells<'_>]) -> io::Result<Vec<u8>> {
    let mut lines = csv::Writer::from_writer(Vec::new());
    let mut text = String::new();
    for row in 0..rows_in(batch) {
        for &cells in batch {
            text.clear();
            format_cell(cells, row, &mut text).map_err(io::Error::other)?;
            lines.write_field(&text)?;
        }
        lines.write_record(None::<&[u8]>)?;
    }
    lines.into_inner().map_err(csv::IntoInnerError::into_error)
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tabular::ColumnKind;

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
