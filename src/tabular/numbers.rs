//! Numbers as spreadsheets write them: decimal commas, grouped thousands, percentages.

use serde::Deserialize;

const MISSING: [&str; 14] =
    ["", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "-", "--", "---", "–", "—", "."];
/// What groups thousands, besides the mark that is not the decimal one.
const SPACERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub enum DecimalMark {
    #[serde(rename = ".")]
    Point,
    #[serde(rename = ",")]
    Comma,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NotANumber {
    Missing,
    /// Such as 1,234 in a file that gives no other hint.
    Ambiguous,
    Text,
}

pub fn is_missing(cell: &str) -> bool {
    MISSING.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

pub fn looks_numeric(cell: &str) -> bool {
    readings(cell) != [None, None]
}

/// Such as `<5`, `4 mm`, `ca. 12`, `inf` or a spreadsheet's error, but not `Counts 2020`.
pub fn is_nearly_number(cell: &str) -> bool {
    let letters = cell.chars().filter(|c| c.is_alphabetic()).count();
    let has_fraction = cell.split(' ').any(|word| looks_numeric(word) && word.contains(['.', ',']));
    let has_unit = cell.split_once(' ').is_some_and(|(first, _)| looks_numeric(first));
    cell.parse::<f64>().is_ok()
        || has_fraction
        || has_unit
        || is_error(cell)
        || cell.contains(char::is_numeric) && letters < 4
}

/// Such as `#DIV/0!`.
pub fn is_error(cell: &str) -> bool {
    cell.starts_with('#') && cell.ends_with(['!', '?']) && !cell.contains(' ')
}

/// How one file's numbers are read.
#[derive(Clone, Copy, Debug)]
pub struct Numbers {
    /// Settles the cells that can be read both ways.
    mark: Option<DecimalMark>,
    /// Whether 1.234 is a decimal even so: files that group with points have semicolons.
    trusts_points: bool,
}

impl Numbers {
    pub fn with_mark(mark: DecimalMark) -> Self {
        Self { mark: Some(mark), trusts_points: true }
    }

    pub fn judged_from<'a>(
        cells: impl Iterator<Item = &'a str>,
        delimiter: u8,
        given: Option<DecimalMark>,
    ) -> Self {
        let (mut points, mut commas) = (false, false);
        for [with_point, with_comma] in cells.map(readings) {
            points |= with_point.is_some() && with_comma.is_none();
            commas |= with_comma.is_some() && with_point.is_none();
        }
        let evident = match (points, commas) {
            (true, false) => Some(DecimalMark::Point),
            (false, true) => Some(DecimalMark::Comma),
            _ => None,
        };
        let trusts_points = delimiter == b',' || delimiter != b';' && !commas;
        Self { mark: given.or(evident), trusts_points }
    }

    pub fn has_decimal_commas(self) -> bool {
        self.mark == Some(DecimalMark::Comma)
    }

    pub fn read(self, cell: &str) -> Result<f64, NotANumber> {
        let is_plain = self.mark.map_or(self.trusts_points, |mark| mark == DecimalMark::Point);
        if is_plain
            && let Ok(value) = cell.parse::<f64>()
            && value.is_finite()
        {
            return Ok(value + 0.0);
        }
        match (readings(cell), self.mark) {
            ([None, None], _) if is_missing(cell) => Err(NotANumber::Missing),
            ([None, None], _) => Err(NotANumber::Text),
            ([Some(value), None] | [None, Some(value)], _)
            | ([Some(value), _], Some(DecimalMark::Point))
            | ([_, Some(value)], Some(DecimalMark::Comma)) => Ok(value),
            ([Some(value), Some(other)], None) if value == other => Ok(value),
            _ => Err(NotANumber::Ambiguous),
        }
    }

    /// The same, but only for a cell that is nothing but a number written this file's way.
    pub fn read_plain(self, cell: &str) -> Option<f64> {
        let mark = if self.has_decimal_commas() { ',' } else { '.' };
        let is_plain = cell.chars().all(|c| c.is_ascii_digit() || c == mark || "+-−eE".contains(c));
        let is_grouped = cell.matches(mark).count() > 1;
        if is_plain && !is_grouped { self.read(cell).ok() } else { None }
    }
}

/// The cell's value with a decimal point, and with a decimal comma.
fn readings(cell: &str) -> [Option<f64>; 2] {
    // East Asian keyboards type a wide form of each ASCII character.
    let narrow =
        |c: char| matches!(c, '！'..='～').then(|| char::from((u32::from(c) - 0xfee0) as u8));
    if !cell.is_ascii() && cell.contains(|c| narrow(c).is_some()) {
        return readings(&String::from_iter(cell.chars().map(|c| narrow(c).unwrap_or(c))));
    }
    if !cell.bytes().any(|byte| byte.is_ascii_digit()) {
        return [None, None];
    }
    // Spreadsheets mark a number kept as text with an apostrophe.
    let cell = cell.trim_start_matches('\'').trim_matches('"');
    [reading(cell, '.', ','), reading(cell, ',', '.')]
}

fn reading(cell: &str, decimal: char, grouping: char) -> Option<f64> {
    let (cell, exponent) =
        cell.strip_suffix('%').map_or((cell, ""), |rest| (rest.trim_end(), "e-2"));
    let unsigned = cell.strip_prefix(['+', '-', '−', '–']).unwrap_or(cell);
    let sign = if cell.starts_with(['-', '−', '–']) { "-" } else { "" };
    let (whole, rest) =
        unsigned.split_at(unsigned.find([decimal, 'e', 'E']).unwrap_or(unsigned.len()));
    let groups: Vec<&str> = whole.split(|c| c == grouping || SPACERS.contains(&c)).collect();
    let is_grouped_well = groups.len() == 1
        || (1..=3).contains(&groups[0].len())
            && !groups[0].starts_with('0')
            && groups[1..].iter().all(|group| group.len() == 3)
            && !rest.contains(['e', 'E']);
    let whole = groups.concat();
    if !is_grouped_well
        || rest.contains(grouping)
        || !whole.bytes().all(|byte| byte.is_ascii_digit())
    {
        return None;
    }
    let rest = rest.replace(decimal, ".").replace('−', "-");
    let value: f64 = format!("{sign}{whole}{rest}{exponent}").parse().ok()?;
    value.is_finite().then_some(value + 0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(cell: &str, neighbour: &str, delimiter: u8) -> Result<f64, NotANumber> {
        Numbers::judged_from([cell, neighbour].into_iter(), delimiter, None).read(cell)
    }

    #[test]
    fn spreadsheet_spellings_are_read() {
        for (cell, value) in [
            ("1,5", 1.5),
            ("0,125", 0.125),
            ("1.234,5", 1234.5),
            ("1,234.5", 1234.5),
            ("1\u{a0}234", 1234.0),
            ("1,5E−06", 1.5e-6),
            ("−2", -2.0),
            ("7 %", 0.07),
            ("１．４", 1.4),
        ] {
            assert_eq!(read(cell, "", b';'), Ok(value), "{cell}");
        }
        for cell in ["inf", "1e999", "1,2,3", "12 34", "--1", "1.2.2020"] {
            assert_eq!(read(cell, "", b';'), Err(NotANumber::Text), "{cell}");
        }
    }

    #[test]
    fn a_mark_before_three_digits_needs_a_hint() {
        assert_eq!(read("1,234", "7", b';'), Err(NotANumber::Ambiguous));
        assert_eq!(read("1.234", "7", b';'), Err(NotANumber::Ambiguous));
        assert_eq!(read("1.234", "7", b','), Ok(1.234));
        assert_eq!(read("1.234", "0,5", b';'), Ok(1234.0));
        assert_eq!(read("1,234", "0,5", b';'), Ok(1.234));
    }
}
