//! Opening a text file of rows, and telling which delimiter it uses.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek};

use csv::{ReaderBuilder, StringRecord};

use super::encoding::{Decoded, sniff};
use super::reader::{Format, Opened, RowReader, too_large, unreadable};
use crate::job_error::JobError;
use crate::limits;
use crate::tabular::keys::ReadOptions;
use crate::tabular::numbers::{DecimalMark, looks_numeric};
use crate::tabular::row::{Row, trimmed};
use crate::wording::count;

/// In order of preference: the later ones also occur inside cells.
const DELIMITERS: [(u8, &str); 5] =
    [(b'\t', "tabs"), (b';', "semicolons"), (b'|', "bars"), (b',', "commas"), (b' ', "spaces")];
/// Stands for the delimiter of a file with one column.
const UNIT_SEPARATOR: u8 = 0x1f;
/// Put after the last line. It is a blank row, unless a quote that is never closed swallows it.
const END_MARK: &str = "\u{1a}\n";
const SAMPLE_BYTES: u64 = 1 << 18;
const SAMPLE_LINES: usize = 200;
/// Titles, headers and blank lines do not count against the limit on rows.
const SPARE_LINES: u64 = 1000;

pub fn open(name: &str, mut bytes: File, options: &ReadOptions<'_>) -> Result<Opened, JobError> {
    let failed = |error: io::Error| unreadable(name, &error);
    let most_lines = options.most_rows + SPARE_LINES;
    let sniffed = sniff(&mut bytes, most_lines).map_err(failed)?;
    let Some(encoding) = sniffed.encoding else {
        let cause =
            format!("{name} is not an xlsx workbook or Parquet, and has zero bytes, unlike text");
        return Err(JobError::new(cause, "save it as CSV in UTF-8, or as xlsx"));
    };
    if sniffed.lines > most_lines {
        return Err(too_large(name, &format!("{} rows", count(options.most_rows))));
    }
    if sniffed.longest_line > limits::LINE_BYTES {
        return Err(too_large(name, &format!("{} MiB a line", limits::LINE_BYTES >> 20)));
    }
    bytes.rewind().map_err(failed)?;
    let (mut text, mut sample) = (Decoded::new(bytes, encoding), Vec::new());
    text.by_ref().take(SAMPLE_BYTES).read_to_end(&mut sample).map_err(failed)?;
    let (delimiter, word) =
        choose_delimiter(&sample, options.keys.decimal).unwrap_or((UNIT_SEPARATOR, "one column"));
    let has_bare_number =
        |line: &[u8]| line.windows(2).any(|x| x[0] == delimiter && x[1].is_ascii_digit());
    let mut lines = sample.split(|&byte| byte == b'\n');
    let quotes_labels = lines.any(|line| line.starts_with(b"\"") && has_bare_number(line));
    let text: Box<dyn Read> =
        Box::new(io::Cursor::new(sample).chain(text).chain(END_MARK.as_bytes()));
    Ok(Opened {
        rows: Box::new(Records {
            name: name.to_owned(),
            reader: reader(delimiter, text),
            delimiter,
        }),
        format: Format::Text { delimiter, quotes_labels },
        doubts: Vec::new(),
        most_rows: sniffed.lines as usize,
        description: format!("{}, {word}", encoding.name()),
    })
}

fn reader<R: Read>(delimiter: u8, text: R) -> csv::Reader<R> {
    ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text)
}

struct Records {
    name: String,
    reader: csv::Reader<Box<dyn Read>>,
    delimiter: u8,
}

impl RowReader for Records {
    fn read(&mut self, row: &mut Row) -> Result<bool, JobError> {
        let first_line = self.reader.position().line();
        let found = self.reader.read_record(&mut row.cells);
        if !found.map_err(|error| unreadable(&self.name, &error.into()))? {
            return Ok(false);
        }
        row.line = self.reader.position().line() as usize - 1;
        if row.cells.as_slice().ends_with(END_MARK)
            || row.cells.as_slice().len() > limits::LINE_BYTES
        {
            let cause =
                format!("a quote on or after line {first_line} of {} is never closed", self.name);
            return Err(JobError::new(cause, "close it, or remove it"));
        }
        if self.delimiter == b' ' {
            row.cells = without_gaps(&row.cells);
        }
        Ok(true)
    }
}

/// Runs of spaces are one delimiter. Such files may start their comments with `%`.
fn without_gaps(cells: &StringRecord) -> StringRecord {
    let cells = cells.iter().filter(|cell| !cell.is_empty()).enumerate();
    cells.map(|(k, cell)| if (k, cell) == (0, "%") { "#" } else { cell }).collect()
}

/// The one that gives the most rows the same number of cells, unless there is only one column.
fn choose_delimiter(sample: &[u8], decimal: Option<DecimalMark>) -> Option<(u8, &'static str)> {
    let scored = DELIMITERS.iter().filter_map(|&(delimiter, word)| {
        let records = reader(delimiter, sample).into_records().map_while(Result::ok);
        let records = records.filter(|record| record.iter().any(|cell| !trimmed(cell).is_empty()));
        let records: Vec<StringRecord> = match delimiter {
            b' ' => records.take(SAMPLE_LINES).map(|record| without_gaps(&record)).collect(),
            _ => records.take(SAMPLE_LINES).collect(),
        };
        let rows = regular_rows(&records, delimiter, decimal)?;
        // Spaces occur in any text, so they are a last resort.
        Some((if delimiter == b' ' { 0 } else { rows }, (delimiter, word)))
    });
    scored.rev().max_by_key(|&(rows, _)| rows).map(|(_, choice)| choice)
}

/// How many records have the usual number of cells, if `delimiter` really divides them.
fn regular_rows(
    records: &[StringRecord],
    delimiter: u8,
    decimal: Option<DecimalMark>,
) -> Option<usize> {
    let is_title =
        |record: &&StringRecord| record.len() == 1 && !looks_numeric(trimmed(&record[0]));
    let mut rows_by_width = BTreeMap::new();
    let is_comment = |record: &StringRecord| &record[0] == "#" || record[0].starts_with("# ");
    for record in records.iter().filter(|record| !is_comment(record)).skip_while(is_title) {
        *rows_by_width.entry(record.len()).or_insert(0) += 1;
    }
    let (width, rows) =
        rows_by_width.into_iter().max_by_key(|&(_, rows)| rows).filter(|&(width, _)| width > 1)?;
    let mut regular = records.iter().filter(|record| record.len() == width);
    if !regular.clone().any(|record| {
        record.iter().any(|cell| trimmed(cell).starts_with(|c: char| !c.is_alphabetic()))
    }) && rows < records.len()
    {
        return None;
    }

    // One column of numbers such as 1,5 also splits evenly.
    let separator = char::from(delimiter).to_string();
    let counts_up = rows >= 12
        && regular.clone().zip(1..).all(|(record, k)| trimmed(&record[0]).parse() == Ok(k));
    let are_numbers = regular
        .all(|record| looks_numeric(trimmed(&record.iter().collect::<Vec<_>>().join(&separator))));
    let has_single_cells = rows < records.len() && !counts_up;
    let is_one_column = are_numbers && (has_single_cells || decimal == Some(DecimalMark::Comma));
    (!is_one_column).then_some(rows)
}
