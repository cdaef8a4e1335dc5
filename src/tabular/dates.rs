//! One cell as a time of year: a month, a week or a date.

use std::ops::RangeInclusive;

use serde::Deserialize;

use super::vocabulary::{self, is_among, words};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub enum TimeUnit {
    Day,
    Week,
    Month,
}

impl TimeUnit {
    /// How many make a year.
    pub fn bins(self) -> usize {
        match self {
            Self::Day => 365,
            Self::Week => 52,
            Self::Month => 12,
        }
    }

    /// The unit that `count` can be the last of in a year.
    pub fn ending_at(count: u32) -> Option<Self> {
        match count {
            12 => Some(Self::Month),
            52 | 53 => Some(Self::Week),
            365 | 366 => Some(Self::Day),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub enum DateOrder {
    /// Day, month, year.
    Dmy,
    /// Month, day, year.
    Mdy,
}

/// What a cell says by itself. Its column settles the rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Stamp {
    Month(u32),
    Week(u32),
    Date {
        month: u32,
        day: u32,
    },
    /// 2020-03: a month or a week.
    PartOfYear(u32),
    /// Jan-20: a month of 2020, or the 20th.
    MonthAnd {
        month: u32,
        number: u32,
    },
    /// 03/04/2020: the day and the month, in either order.
    Numbers {
        first: u32,
        second: u32,
        year: u32,
    },
}

pub const YEARS: RangeInclusive<u32> = 1600..=2200;

/// In English, French, German, Spanish, Portuguese, Italian and Dutch.
const MONTHS: [&str; 12] = [
    "january janvier januar jänner enero janeiro gennaio januari",
    "february février fevrier februar febrero fevereiro febbraio februari",
    "march mars märz maerz mrz marzo março marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juin juni junio junho giugno",
    "july juillet juli julio julho luglio",
    "august août aout agosto augustus",
    "september septembre septiembre setembro settembre",
    "october octobre oktober octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december décembre decembre dezember diciembre dezembro dicembre",
];
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";
const FILLERS: &str = "st nd rd th of de er";

/// Whether `word` is one of `words`, or three or more of its first letters.
fn abbreviates(word: &str, words: &str) -> bool {
    word.chars().count() >= 3 && words.split(' ').any(|known| known.starts_with(word))
}

#[derive(Clone, Copy)]
enum Token {
    /// Its value, and how many digits it is written with.
    Number(u32, usize),
    MonthName(u32),
    WeekWord,
    MonthWord,
}

fn tokens(cell: &str) -> Option<Vec<Token>> {
    let date = match cell.split_once(':') {
        Some((with_hour, _)) => {
            with_hour.trim_end_matches(|c: char| c.is_ascii_digit()).trim_end_matches('T')
        }
        None => cell,
    };
    let mut tokens = Vec::new();
    for word in words(date) {
        let mut months = (1..).zip(MONTHS).filter(|(_, names)| abbreviates(&word, names));
        tokens.push(match (word.parse(), months.next(), months.next()) {
            (Ok(number), ..) => Token::Number(number, word.len()),
            (_, Some((month, _)), None) => Token::MonthName(month),
            _ if is_among(&word, vocabulary::WEEK) || is_among(&word, "w ew sem") => {
                Token::WeekWord
            }
            _ if is_among(&word, vocabulary::MONTH) || word == "m" => Token::MonthWord,
            _ if is_among(&word, FILLERS) || abbreviates(&word, WEEKDAYS) => continue,
            _ => return None,
        });
    }
    Some(tokens)
}

pub fn read(cell: &str) -> Option<Stamp> {
    use Token::{MonthName, MonthWord, Number, WeekWord};
    const LONGEST: usize = 60;
    let tokens = tokens(Some(cell).filter(|cell| cell.len() <= LONGEST)?)?;
    if tokens.iter().any(|token| matches!(token, Number(year, 4) if !YEARS.contains(year))) {
        return None;
    }
    Some(match tokens[..] {
        [MonthName(month)]
        | [MonthName(month), Number(_, 4)]
        | [Number(_, 4), MonthName(month)]
        | [MonthWord, Number(month, 1..=2)]
        | [Number(_, 4), MonthWord, Number(month, 1..=2)] => Stamp::Month(month),
        [MonthName(month), Number(number, 1..=2)] | [Number(number, 1..=2), MonthName(month)] => {
            Stamp::MonthAnd { month, number }
        }
        [WeekWord, Number(week, 1..=2)]
        | [WeekWord, Number(week, 1..=2), Number(_, 4)]
        | [Number(_, 2 | 4), WeekWord, Number(week, 1..=2)]
        | [Number(_, 4), WeekWord, Number(week, 2), Number(1..=7, 1)] => Stamp::Week(week),
        [Number(_, 4), Number(month, 1..=2) | MonthName(month), Number(day, 1..=2)]
        | [Number(day, 1..=2), MonthName(month), Number(_, 2 | 4)]
        | [MonthName(month), Number(day, 1..=2), Number(_, 2 | 4)] => Stamp::Date { month, day },
        [Number(first, 1..=2), Number(second, 1..=2), Number(year, 2 | 4)] => {
            Stamp::Numbers { first, second, year }
        }
        [Number(_, 4), Number(part, 1..=2)] | [Number(part, 1..=2), Number(_, 4)] => {
            Stamp::PartOfYear(part)
        }
        [Number(digits, 6)] if YEARS.contains(&(digits / 100)) => Stamp::PartOfYear(digits % 100),
        [Number(digits, 8)] if YEARS.contains(&(digits / 10_000)) => {
            Stamp::Date { month: digits / 100 % 100, day: digits % 100 }
        }
        _ => return None,
    })
}

/// The year in a cell that is a stamp.
pub fn year(cell: &str) -> Option<u32> {
    let years = tokens(cell)?.into_iter().filter_map(|token| match token {
        Token::Number(digits, length @ (4 | 6 | 8)) => {
            Some((true, digits / 10_u32.pow(length as u32 - 4)))
        }
        Token::Number(short, 2) => Some((false, short + if short < 69 { 2000 } else { 1900 })),
        _ => None,
    });
    let has_short_year = matches!(read(cell)?, Stamp::Date { .. } | Stamp::Numbers { .. });
    let (is_full, year) = years.max_by_key(|&(is_full, _)| is_full)?;
    (is_full || has_short_year).then_some(year)
}

/// The part of a day that has passed at the clock time in `cell`, or 0 if it has none.
pub fn time_of_day(cell: &str) -> f64 {
    let Some((before, after)) = cell.split_once(':') else { return 0.0 };
    let hour = before.rsplit(|c: char| !c.is_ascii_digit()).next().unwrap_or_default();
    let rest = after.split(|c: char| !c.is_ascii_digit() && !":.".contains(c)).next();
    let mut parts = [hour].into_iter().chain(rest.unwrap_or_default().split(':'));
    let [hour, minute, second] =
        [(); 3].map(|()| parts.next().and_then(|part| part.parse().ok()).unwrap_or(0.0));
    let hour = match ["am", "pm"].map(|half| vocabulary::mentions(after, half)) {
        [true, _] => hour % 12.0,
        [_, true] => hour % 12.0 + 12.0,
        _ => hour,
    };
    (3600.0 * hour + 60.0 * minute + second) / 86_400.0
}

/// Whether `cell` names a winter by its two years, such as 2018-19 or 2018/2019.
pub fn is_season(cell: &str) -> bool {
    let numbers: Vec<u32> = words(cell).iter().filter_map(|word| word.parse().ok()).collect();
    matches!(numbers[..], [year, next]
        if YEARS.contains(&year) && [year + 1, (year + 1) % 100].contains(&next))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn common_spellings_are_read() {
        let date = Stamp::Date { month: 3, day: 4 };
        for (cells, stamp) in [
            (&["March", "MAR", "März", "mars 2020", "2020M03"][..], Stamp::Month(3)),
            (&["2020-W05", "2020w5", "Week 5", "KW 05/2020"], Stamp::Week(5)),
            (&["2020-03-04", "20200304", "2020-03-04T12:00:00Z", "4-Mar-20"], date),
            (&["Wednesday, March 4th, 2020", "2020/3/4 0:00"], date),
            (&["2020-05", "5/2020", "202005"], Stamp::PartOfYear(5)),
        ] {
            cells.iter().for_each(|cell| assert_eq!(read(cell), Some(stamp), "{cell}"));
        }
        ["jui", "12", "Q1", "1.5", "Marseille", ""]
            .iter()
            .for_each(|cell| assert_eq!(read(cell), None, "{cell}"));
    }
}
