//! Tables laid out down: which column is the time, and which the value.

use super::keys::FileKeys;
use super::means;
use super::timeline::{self, Timeline, YEAR_WORDS};
use crate::job_error::JobError;
use crate::spelling::suggest;
use crate::tabular::dates::{TimeUnit, is_among};
use crate::tabular::numbers::NotANumber;
use crate::tabular::row::Row;
use crate::tabular::sheet::Sheet;

pub fn is_same(name: &str, header: &str) -> bool {
    name.trim().to_lowercase() == header.to_lowercase()
}

pub struct Down<'a> {
    pub sheet: &'a Sheet,
    pub rows: &'a [Row],
    pub keys: FileKeys<'a>,
}

impl<'a> Down<'a> {
    /// By its header in any case, or else by its number.
    fn chosen(&self, name: Option<&str>) -> Result<Option<usize>, JobError> {
        let header = &self.sheet.header;
        let find = |name: &str| {
            let by_number =
                || name.parse::<usize>().ok()?.checked_sub(1).filter(|&k| k < header.len());
            let exactly = header.iter().position(|other| other == name);
            exactly
                .or_else(|| header.iter().position(|other| is_same(name, other)))
                .or_else(by_number)
                .ok_or_else(|| {
                    let remedy = match header.iter().all(String::is_empty) {
                        true => {
                            r#"the file has no header, so give the column's number, such as "2""#
                                .into()
                        }
                        false => suggest(name, header.iter().map(String::as_str)),
                    };
                    JobError::new(format!("{} has no column `{name}`", self.sheet.name), remedy)
                })
        };
        name.map(find).transpose()
    }

    fn numbers(&self, column: usize) -> impl Iterator<Item = Result<f64, NotANumber>> + Clone {
        self.rows.iter().map(move |row| self.sheet.numbers.read(row.cell(column)))
    }

    /// Whether any column besides `used` says more than the row's number.
    pub fn has_columns_besides(&self, used: usize) -> bool {
        let is_filled = |column| self.numbers(column).any(|cell| cell != Err(NotANumber::Missing));
        (0..self.sheet.header.len())
            .any(|other| other != used && is_filled(other) && !self.is_counter(other))
    }

    fn is_numeric(&self, column: usize) -> bool {
        let present = self.numbers(column).filter(|cell| *cell != Err(NotANumber::Missing));
        2 * present.clone().filter(|cell| *cell != Err(NotANumber::Text)).count() > present.count()
    }

    /// Whether it numbers the rows from 0 or 1.
    fn is_counter(&self, column: usize) -> bool {
        [0, 1].into_iter().any(|first| {
            self.numbers(column).zip(first..).all(|(cell, k)| cell == Ok(f64::from(k)))
        })
    }

    fn is_years(&self, column: usize) -> bool {
        let is_year = |cell: Result<f64, _>| {
            cell.is_ok_and(|x| x.fract() == 0.0 && (1900.0..2100.0).contains(&x))
        };
        let repeats =
            self.numbers(column).zip(self.numbers(column).skip(1)).filter(|(a, b)| a == b).count();
        is_among(&self.sheet.header[column].to_lowercase(), YEAR_WORDS)
            || self.numbers(column).all(is_year) && 2 * repeats > self.rows.len()
    }

    /// The times, if any column holds them, and the column of values.
    pub fn columns(&self) -> Result<(Option<Timeline<'a>>, usize), JobError> {
        let value = self.chosen(self.keys.column)?;
        let time = self.chosen(self.keys.time)?;
        let others =
            (0..self.sheet.header.len()).filter(|&column| Some(column) != value || value == time);
        let timelines =
            others.map(|column| Timeline::new(self.sheet, self.rows, column, Some(column) == time));
        let (mut declared, rest): (Vec<_>, Vec<_>) =
            timelines.partition(|line| line.declared_unit().is_some() || Some(line.column) == time);
        declared.sort_by_key(|line| {
            (Some(line.column) != time, line.is_day_of_month(), line.declared_unit())
        });
        let mut numeric: Vec<Timeline<'_>> =
            rest.into_iter().filter(|line| self.is_numeric(line.column)).collect();
        if numeric.len() > 1 || value.is_some() {
            numeric.retain(|line| !self.is_years(line.column));
        }

        let is_months =
            declared.first().is_some_and(|line| line.declared_unit() == Some(TimeUnit::Month));
        let timeline =
            match declared.pop_if(|line| line.is_day_of_month() && is_months && time.is_none()) {
                Some(mut days) => {
                    days.join_months(&declared[0]);
                    Some(days)
                }
                None => declared.into_iter().next().or_else(|| {
                    let can_spare = numeric.len() > 1 || value.is_some();
                    let counting =
                        numeric.iter().position(|line| can_spare && line.counted_unit().is_some());
                    counting.map(|index| numeric.remove(index))
                }),
            };
        let mut candidates: Vec<usize> = numeric.iter().map(|line| line.column).collect();
        let is_likely = |&column: &usize| {
            !self.is_counter(column) && !timeline::names_time(&self.sheet.header[column])
        };
        if candidates.iter().any(is_likely) {
            candidates.retain(is_likely);
        }
        Ok((timeline, value.map_or_else(|| self.only(&candidates), Ok)?))
    }

    fn only(&self, candidates: &[usize]) -> Result<usize, JobError> {
        let name = &self.sheet.name;
        let label = |&column: &usize| match self.sheet.header[column].as_str() {
            "" => format!("\"{}\"", column + 1),
            header => format!("{header:?}"),
        };
        match candidates {
            [only] => Ok(*only),
            [] => Err(JobError::new(
                format!("{name} has no column of numbers"),
                "name the values with `column`",
            )),
            _ => {
                let labels: Vec<String> = candidates.iter().map(label).collect();
                let mut remedy = format!("choose one with column = {}", labels.join(" or "));
                if self.sheet.header == ["", ""] {
                    remedy += r#", or set decimal = "," if this is one column with decimal commas"#;
                }
                Err(JobError::new(
                    format!("{name} is ambiguous: several columns hold numbers"),
                    remedy,
                ))
            }
        }
    }

    pub fn means(
        &self,
        timeline: Option<&Timeline<'_>>,
        column: usize,
    ) -> Result<(Option<TimeUnit>, Vec<Option<f64>>), JobError> {
        let (unit, row_bins) =
            match timeline.map(|timeline| timeline.bins(self.keys)).transpose()? {
                Some((unit, bins)) => (Some(unit), bins),
                None => (None, (0..self.rows.len()).map(Some).collect()),
            };
        let mut values = Vec::new();
        for (row, bin) in self.rows.iter().zip(row_bins) {
            let Some(value) = self.sheet.number(row, column)? else { continue };
            let error = || {
                JobError::new(
                    "this row has a value but no time",
                    "fill the time in, or remove the row",
                )
            };
            values.push((bin.ok_or_else(|| self.sheet.blame(row, column, error()))?, value));
        }
        if values.is_empty() {
            let cause = format!("{} of {} is empty", self.sheet.describe(column), self.sheet.name);
            return Err(JobError::new(cause, "name the values with `column`"));
        }
        Ok((unit, means::by_bin(unit.map_or(self.rows.len(), timeline::bins_in), values)))
    }
}
