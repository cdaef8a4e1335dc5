//! One column of a points file, typed so that nothing in it changes.

use std::collections::TryReserveError;

use crate::space::axis::Axis;
use crate::space::selection::Selection;
use crate::tabular::{Column, ColumnKind, Numbers, is_missing};

#[derive(Debug)]
pub enum FileCells {
    /// NaN stands for a blank.
    Float(Vec<f64>),
    Integer(Vec<Option<i64>>),
    Text(Texts),
}

/// Many short texts in one allocation. An empty one stands for a blank.
#[derive(Debug, Default)]
pub struct Texts {
    joined: String,
    ends: Vec<usize>,
}

impl Texts {
    pub fn with_room(rows: usize) -> Result<Self, TryReserveError> {
        let mut texts = Self::default();
        texts.ends.try_reserve_exact(rows)?;
        Ok(texts)
    }

    pub fn push(&mut self, text: &str) {
        self.joined.push_str(text);
        self.ends.push(self.joined.len());
    }

    pub fn get(&self, row: usize) -> &str {
        &self.joined[row.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[row]]
    }

    pub fn truncate(&mut self, rows: usize) {
        self.ends.truncate(rows);
        self.joined.truncate(self.ends.last().copied().unwrap_or(0));
    }

    pub fn is_blank(&self) -> bool {
        self.joined.is_empty()
    }

    /// `None` as soon as `read` refuses a cell that is not missing.
    fn read_all<T>(
        &self,
        read: impl Fn(&str) -> Option<T>,
        missing: impl Fn() -> T,
    ) -> Option<Vec<T>> {
        let cells = (0..self.ends.len()).map(|row| self.get(row));
        cells.map(|cell| read(cell).or_else(|| is_missing(cell).then(&missing))).collect()
    }
}

/// Whether a cell that parses as a number would lose something as one: 007, +33, 12e5, or more
/// digits than a double holds.
fn is_label(cell: &str) -> bool {
    let digits = cell.strip_prefix('-').unwrap_or(cell).as_bytes();
    let is_padded = matches!(digits, [b'0', b'0'..=b'9', ..] | [b'+', ..]);
    let is_whole = digits.iter().all(u8::is_ascii_digit);
    let is_code = !is_whole && cell.bytes().all(|byte| byte.is_ascii_alphanumeric());
    is_padded || is_code || is_whole && digits.len() > 15
}

impl FileCells {
    /// As the file declares them, unless whole numbers do not fit.
    pub fn declared(texts: Texts, kind: ColumnKind) -> Self {
        let cells = match kind {
            ColumnKind::Integer => {
                texts.read_all(|x| x.parse().ok().map(Some), || None).map(Self::Integer)
            }
            ColumnKind::Float => texts.read_all(|x| x.parse().ok(), || f64::NAN).map(Self::Float),
            ColumnKind::Text => None,
        };
        cells.unwrap_or(Self::Text(texts))
    }

    /// Whole numbers if all are, else numbers if all are, else the text as it stands.
    pub fn typed(texts: Texts, numbers: Numbers) -> Self {
        if (0..texts.ends.len()).all(|row| is_missing(texts.get(row))) {
            return Self::Text(texts);
        }
        let integer = |cell: &str| {
            let is_canonical = cell == "0" || !cell.trim_start_matches('-').starts_with(['0', '+']);
            cell.parse().ok().filter(|_| is_canonical).map(Some)
        };
        let float = |cell: &str| numbers.read_plain(cell).filter(|_| !is_label(cell));
        (texts.read_all(integer, || None).map(Self::Integer))
            .or_else(|| texts.read_all(float, || f64::NAN).map(Self::Float))
            .unwrap_or(Self::Text(texts))
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Float(values) => values.len(),
            Self::Integer(values) => values.len(),
            Self::Text(texts) => texts.ends.len(),
        }
    }

    pub fn kind(&self) -> ColumnKind {
        match self {
            Self::Float(_) => ColumnKind::Float,
            Self::Integer(_) => ColumnKind::Integer,
            Self::Text(_) => ColumnKind::Text,
        }
    }

    /// `None` unless every cell is a number.
    pub fn into_numbers(self) -> Option<Vec<f64>> {
        match self {
            Self::Float(values) => values.iter().all(|value| value.is_finite()).then_some(values),
            Self::Integer(values) => values.iter().map(|value| Some((*value)? as f64)).collect(),
            Self::Text(_) => None,
        }
    }

    /// `axis` is that of the points file.
    pub fn select(&self, selection: &Selection<'_>, axis: &Axis) -> Column {
        match self {
            Self::Float(values) => Column::Float(selection.along(axis, |row| values[row as usize])),
            Self::Integer(values) => {
                Column::Integer(selection.along(axis, |row| values[row as usize]))
            }
            Self::Text(texts) => Column::Text(selection.along(axis, |row| {
                Some(texts.get(row as usize)).filter(|text| !text.is_empty()).map(str::to_owned)
            })),
        }
    }
}
