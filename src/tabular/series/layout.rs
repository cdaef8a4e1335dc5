//! The part that each column of a table plays, judged from its header and its first rows.

use super::role::{Role, role};
use super::times::{Times, names_time};
use crate::job_error::JobError;
use crate::tabular::dates::{self, Stamp, TimeUnit};
use crate::tabular::row::Row;
use crate::tabular::sheet::Sheet;
use crate::tabular::vocabulary::{self, mentions, names, words};

pub struct Layout {
    pub roles: Vec<Role>,
    /// One column, or one for each bin of a table that runs across.
    pub values: Vec<usize>,
    /// Those that could tell kinds of rows apart: text, or numbers that recur as codes do.
    pub labels: Vec<usize>,
    /// The columns that the job names.
    pub time: Option<usize>,
    pub by: Option<usize>,
}

impl Layout {
    pub fn of(sheet: &mut Sheet<'_>, rows: &[Row]) -> Result<Self, JobError> {
        let keys = sheet.options.keys;
        let [value, time, by] =
            [keys.column, keys.time, keys.by].map(|name| name.map(|x| sheet.column(x)).transpose());
        let (value, time, by) = (value?, time?, by?);
        let values = value.map_or_else(|| across(sheet, rows), |column| vec![column]);
        let column_times = |k| Times::new(sheet, rows, k, names_time(&sheet.header[k]));
        let times: Vec<Times> = (0..sheet.header.len()).map(column_times).collect();
        let role = |times: &Times| match (Some(times.column), role(sheet, rows, times)) {
            (column, _) if column == time => Role::Time(times.counts_in),
            _ if values.contains(&times.column) => Role::Value,
            (column, _) if column == by => Role::Key,
            (_, role) if sheet.is_filtered(times.column) && !role.tells_time() => Role::Key,
            (_, role) => role,
        };
        let mut layout =
            Self { roles: times.iter().map(role).collect(), values, labels: Vec::new(), time, by };
        if layout.values.len() < 2 {
            layout.find_unnamed_times(&sheet.header, &times);
        }
        if layout.values.is_empty() {
            let value = layout.only_values(sheet, rows, &times)?;
            (layout.roles[value], layout.values) = (Role::Value, vec![value]);
        }
        let is_label = |&column: &usize| match layout.roles[column] {
            Role::Numbers => are_codes(&times[column].numbers),
            role => matches!(role, Role::Text | Role::NearlyNumbers),
        };
        layout.labels = (0..times.len()).filter(is_label).collect();
        Ok(layout)
    }

    pub fn columns(&self, wanted: impl Fn(Role) -> bool) -> Vec<usize> {
        (0..self.roles.len()).filter(|&column| wanted(self.roles[column])).collect()
    }

    /// Columns of numbers that go through a calendar, so long as one is left for the values.
    fn find_unnamed_times(&mut self, header: &[String], times: &[Times]) {
        let numeric = self.columns(|role| matches!(role, Role::Numbers | Role::RowNumber));
        let mut spare = numeric.len() + self.values.len();
        spare += self.columns(|role| role == Role::NearlyNumbers).len();
        let mut assign = |roles: &mut [Role], found: Option<usize>, role| {
            if let Some(column) = found.filter(|&k| spare > 1 && !roles[k].tells_time()) {
                (roles[column], spare) = (role, spare - 1);
            }
        };
        let find =
            |test: &dyn Fn(&Times) -> bool| numeric.iter().copied().find(|&k| test(&times[k]));
        assign(&mut self.roles, find(&are_years), Role::Year);

        let [month, day] = [TimeUnit::Month, TimeUnit::Day].map(|unit| Role::Time(Some(unit)));
        let is_short =
            |x: &Times, words, most| names(&header[x.column], words) && x.counts_up_to(most);
        let short_day = find(&|x| is_short(x, vocabulary::SHORT_DAY, 31));
        if !self.roles.contains(&month) {
            let is_dated = self.roles.contains(&Role::Year) || short_day.is_some();
            let months = find(&|x| {
                is_dated && is_short(x, vocabulary::SHORT_MONTH, 12)
                    || times.iter().any(|days| days.are_days_of(x))
            });
            assign(&mut self.roles, months, month);
        }
        if let [months, ..] = self.columns(|role| role == month)[..]
            && !self.roles.contains(&day)
        {
            let days = short_day.or_else(|| find(&|x| x.are_days_of(&times[months])));
            assign(&mut self.roles, days, day);
            let is_hour = |x: &Times| {
                names(&header[x.column], vocabulary::SHORT_HOUR)
                    && x.numbers.iter().all(|&hour| hour <= 24.0)
            };
            assign(&mut self.roles, days.and(find(&is_hour)), Role::Hour);
        }
        let timed = self.columns(|role| matches!(role, Role::Time(_)));
        if self.time.is_none() && timed.iter().all(|&column| times[column].variety() < 2) {
            let counting = find(&|x| x.counted_unit().is_some() || are_rising_years(x));
            assign(&mut self.roles, counting, Role::Time(None));
        }
    }

    /// The one column that can hold the values. Being the last one left is not enough.
    fn only_values(
        &self,
        sheet: &mut Sheet<'_>,
        rows: &[Row],
        times: &[Times],
    ) -> Result<usize, JobError> {
        let is_constant =
            |k: usize| rows.len() > 2 && times[k].numbers.iter().all(|&x| x == times[k].numbers[0]);
        let is_label = |k: usize| {
            let header = &sheet.header[k];
            header.is_empty()
                && (k == 0 || sheet.kinds().is_some())
                && !sheet.header.concat().is_empty()
                || names(header, vocabulary::SUBJECT)
                || mentions(header, vocabulary::INDEX)
                || is_constant(k) && mentions(header, vocabulary::SUBJECT)
        };
        let is_likely = |k: usize| !is_label(k) && !is_constant(k) && !are_years(&times[k]);
        let [numbers, mut nearly, counters] = [Role::Numbers, Role::NearlyNumbers, Role::RowNumber]
            .map(|wanted| self.columns(|role| role == wanted));
        nearly.retain(|&k| !is_label(k) && !names_time(&sheet.header[k]));
        let mut candidates = numbers;
        candidates.retain(|&k| !names_time(&sheet.header[k]));
        let has_likely = candidates.iter().any(|&k| is_likely(k));
        if has_likely {
            // A constant may be what the user means, so it is passed over only if it is a label.
            candidates.retain(|&k| !is_label(k));
        } else if !nearly.is_empty() {
            candidates.clone_from(&nearly);
        } else if candidates.is_empty() {
            candidates = counters;
        }
        let label = |&column: &usize| match sheet.header[column].as_str() {
            "" => format!("\"{}\"", column + 1),
            header => format!("{header:?}"),
        };
        let name = &sheet.name;
        let [only] = candidates[..] else {
            if candidates.is_empty() {
                let cause = format!("{name} has no column of numbers, besides any times");
                return Err(JobError::new(cause, "name the values with `column`"));
            }
            let labels: Vec<String> = candidates.iter().map(label).collect();
            let mut remedy = format!("choose one with column = {}", labels.join(" or "));
            if sheet.header == ["", ""] {
                remedy += r#", or set decimal = "," if this is one column with decimal commas"#;
            }
            let cause = format!("{name} is ambiguous: several columns hold numbers");
            return Err(JobError::new(cause, remedy));
        };
        let rival = nearly.iter().find(|&&column| column != only).map(|&column| {
            let cell = rows.iter().map(|row| row.cell(column)).find(|cell| !cell.is_empty());
            format!("{} holds cells such as `{}`", sheet.describe(column), cell.unwrap_or_default())
        });
        let is_left_over = !has_likely && nearly.is_empty();
        if let Some(reason) =
            rival.or(is_left_over.then(|| "it is constant, or labels the rows".into()))
        {
            let taken =
                format!("{} is taken for the values, though {reason}", sheet.describe(only));
            sheet.account.doubt("values", || format!("{taken}: name them with `column`"));
        }
        Ok(only)
    }
}

/// Whether the same few come in blocks, or by turns.
fn are_codes(numbers: &[f64]) -> bool {
    let turn = numbers.iter().skip(1).position(|&x| x == numbers[0]).map_or(1, |k| k + 1);
    let changes = numbers.iter().zip(&numbers[turn..]).filter(|(a, b)| a != b).count();
    10 * (changes + turn) <= numbers.len() + 10
}

fn are_years(times: &Times) -> bool {
    let repeats = times.numbers.windows(2).filter(|pair| pair[0] == pair[1]).count();
    times.counts().filter(|year| (1800..2100).contains(year)).count() == times.cells.len()
        && 2 * repeats > times.cells.len()
}

fn are_rising_years(times: &Times) -> bool {
    let rises = times.numbers.windows(2).filter(|pair| pair[0] < pair[1]).count();
    times.decimal_step().is_some() && 5 * rises > 4 * times.cells.len()
}

/// The column of each bin, if there is one for every month or week, or one bare row of numbers.
fn across(sheet: &Sheet<'_>, rows: &[Row]) -> Vec<usize> {
    let width = sheet.header.len();
    // Two cells could be one number with a decimal comma.
    if rows.len() == 1 && width > 2 && sheet.header.concat().is_empty() {
        return (0..width).collect();
    }
    // The month may have a stem, as in R's `X1`, `rain_01` or `Jan rain`.
    let number = |header: &String| {
        let of_stamp = |text: &str| match dates::read(text)? {
            Stamp::Month(number) | Stamp::Week(number) | Stamp::PartOfYear(number) => Some(number),
            _ => None,
        };
        of_stamp(header).or_else(|| match &words(header.trim_end_matches(".0"))[..] {
            [number] => number.parse().ok(),
            [first, second] if first.parse::<u32>().is_err() => {
                second.parse().ok().or_else(|| of_stamp(first)).or_else(|| of_stamp(second))
            }
            _ => None,
        })
    };
    let numbers: Vec<Option<u32>> = sheet.header.iter().map(number).collect();
    let only_column = |bin| {
        let mut found: Vec<usize> = (0..width).filter(|&k| numbers[k] == Some(bin)).collect();
        if found.len() > 1 {
            // `Address 1` beside `1` or `Jan`.
            found.retain(|&k| words(&sheet.header[k]).len() == 1);
        }
        found.pop().filter(|_| found.is_empty())
    };
    let columns: Vec<usize> = (1..).map_while(only_column).collect();
    if TimeUnit::ending_at(columns.len() as u32).is_some() { columns } else { Vec::new() }
}
