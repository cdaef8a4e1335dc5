//! How long an interval each row of counts covers, as far as the rows' times show.

use jiff::ToSpan;
use jiff::civil::Date;

use crate::model::Dated;

/// Steps within this share of the shortest are one step, as months and rounded times are.
const ALIKE: f64 = 0.15;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Spacing {
    /// One step throughout. If rows are absent, the times on either side of the first gap.
    Even { step: f64, gap: Option<[f64; 2]> },
    /// Each row reaches to its neighbour.
    Uneven,
}

/// The date of t = 0, and the days in a unit of time.
pub type Calendar = (Date, f64);

impl Spacing {
    /// Of rising times. None if there is only one.
    pub fn of(times: &[f64]) -> Option<Self> {
        let steps = || times.array_windows().map(|[before, after]| after - before);
        let shortest = steps().reduce(f64::min)?;
        let is_single = |step: &f64| *step <= shortest * (1.0 + ALIKE);
        let singles = steps().filter(is_single).count();
        let step = steps().filter(is_single).sum::<f64>() / singles as f64;
        let is_whole = |other: f64| (other / step - (other / step).round()).abs() <= ALIKE;
        let gap =
            times.array_windows().copied().find(|[before, after]| !is_single(&(after - before)));
        let is_even = 3 * singles >= times.len() - 1 && steps().all(is_whole);
        Some(if is_even { Self::Even { step, gap } } else { Self::Uneven })
    }

    /// The length of the interval of each of `times`.
    pub fn lengths(self, times: &[f64], dated: Dated, calendar: Option<Calendar>) -> Vec<f64> {
        let length = |(row, &time): (usize, &f64)| {
            let (inner, outer) = (row.wrapping_sub(1), row + 1);
            let [near, far] = if dated == Dated::End { [inner, outer] } else { [outer, inner] };
            let distance = |other: usize| times.get(other).map(|other| (time - other).abs());
            match self {
                Self::Even { step, .. } => (distance(near).filter(|&x| x <= step * (1.0 + ALIKE)))
                    .or_else(|| month(time, step, dated, calendar?))
                    .unwrap_or(step),
                Self::Uneven => distance(near).or(distance(far)).unwrap_or_default(),
            }
        };
        times.iter().enumerate().map(length).collect()
    }
}

/// The length of the calendar month that starts or ends at `time`, if a `step` is about a month.
fn month(time: f64, step: f64, dated: Dated, (origin, days): Calendar) -> Option<f64> {
    let since = jiff::Span::new().try_days((time * days).round() as i64).ok()?;
    let date = origin.checked_add(since).ok().filter(|_| (28.1..31.1).contains(&(step * days)))?;
    let date = if date == date.last_of_month() { date.tomorrow().ok()? } else { date };
    let first = if dated == Dated::End { date.checked_sub(1.month()).ok()? } else { date };
    (date.day() == 1).then(|| f64::from(first.days_in_month()) / days)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lengths(times: &[f64], dated: Dated, calendar: Option<Calendar>) -> Vec<f64> {
        Spacing::of(times).unwrap().lengths(times, dated, calendar)
    }

    #[test]
    fn absent_rows_lengthen_no_interval_but_uneven_rows_reach_their_neighbours() {
        assert_eq!(lengths(&[7.0, 21.0, 28.0, 56.0], Dated::End, None), [7.0; 4]);
        assert_eq!(lengths(&[1.0, 4.0, 8.0, 11.0], Dated::End, None), [3.0, 3.0, 4.0, 3.0]);
        assert_eq!(lengths(&[1.0, 4.0, 8.0, 11.0], Dated::Start, None), [3.0, 4.0, 3.0, 3.0]);
    }

    #[test]
    fn months_have_their_own_lengths() {
        let calendar = Some((jiff::civil::date(2020, 1, 1), 1.0));
        let (firsts, lasts) = ([0.0, 31.0, 60.0, 121.0], [30.0, 59.0, 90.0, 151.0]);
        assert_eq!(lengths(&firsts, Dated::Start, calendar), [31.0, 29.0, 31.0, 31.0]);
        assert_eq!(lengths(&lasts, Dated::End, calendar), [31.0, 29.0, 31.0, 31.0]);
    }
}
