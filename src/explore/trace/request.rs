//! What a trace is to show, and over which times.

use crate::error::{Error, Result};
use crate::expr::Expr;
use crate::job::Job;
use crate::message::{Term, message};
use crate::model::parameters::T0;
use crate::spelling::suggest;

const ROWS_IN_A_TABLE: usize = 1001;
const ROWS_IN_A_PICTURE: usize = 2401;

pub struct TraceOptions<'a> {
    /// Times on the axis of t0, which may use parameters.
    pub from: Option<&'a Expr>,
    pub until: Option<&'a Expr>,
    /// How many evenly spaced times.
    pub rows: Option<usize>,
    pub is_for_picture: bool,
    /// Columns or expressions.
    pub shown: &'a [String],
}

impl TraceOptions<'_> {
    pub(super) fn rows(&self) -> usize {
        self.rows.unwrap_or(if self.is_for_picture { ROWS_IN_A_PICTURE } else { ROWS_IN_A_TABLE })
    }

    /// The first and the last time of a `point`, as far as they are set.
    pub(super) fn span(&self, job: &Job, point: u64) -> Result<[Option<f64>; 2]> {
        let t0 = job.points(point..point + 1).column(T0).at(0);
        let from = self.from.map(|from| time(job, point, from, Term::From)).transpose()?;
        let until = self.until.map(|until| time(job, point, until, Term::Until)).transpose()?;
        let (start, later) = (from.unwrap_or(t0), r#"; for a duration, write "t0 + 2""#);
        if !(start >= t0 && start.is_finite()) {
            let cause = message!(Term::From, format!(" is {start}, which is before t0 = {t0}"));
            return Err(Error::argument(cause, format!("give a later time{later}")));
        }
        if let Some(end) = until.filter(|&end| !(end > start && end.is_finite())) {
            let first = if from.is_some() { "the first time," } else { "t0 =" };
            let cause =
                message!(Term::Until, format!(" is {end}, which is not after {first} {start}"));
            return Err(Error::argument(cause, format!("give a later time{later}")));
        }
        let read = || job.last_reading(point..point + job.points_per_integration());
        Ok([from, until.or_else(|| read().filter(|&last| last > start))])
    }
}

fn time(job: &Job, point: u64, time: &Expr, term: Term) -> Result<f64> {
    let (values, parameters) = (job.points(point..point + 1), &job.model().parameters);
    if let Some(name) = time.names().find(|name| parameters.slot(name).is_none()) {
        let settable = parameters.iter().filter(|parameter| parameter.role.is_settable());
        let remedy = suggest(name, settable.map(|parameter| parameter.name.as_str()));
        let cause = message!(term, format!(" uses `{name}`, which is no parameter"));
        return Err(Error::argument(cause, remedy));
    }
    refuse_ambiguous_units(job, time, term)?;
    let value_of = |name: &str| parameters.slot(name).map_or(f64::NAN, |k| values.column(k).at(0));
    Ok(time.evaluate_in(job.model().time_unit, &value_of))
}

pub(super) fn refuse_ambiguous_units(job: &Job, expr: &Expr, term: Term) -> Result<()> {
    if !expr.uses_units() || job.has_known_unit() {
        return Ok(());
    }
    let cause = message!("units in ", term, " are ambiguous beside a plain period other than 1");
    Err(Error::argument(cause, "give a plain number, or set the job's `time_unit`"))
}
