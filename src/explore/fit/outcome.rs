//! What one fit has found, in the job's own parameters and columns.

use serde_json::{Map, Value, json};

use super::search::{Ending, FALL, Interval, Peaks};
use crate::interrupt::{Interrupt, Interrupted};
use crate::job::Fitting;
use crate::model::LOG_LIKELIHOOD;
use crate::space::Span;

/// An optimum this close to the end of a range, as a share of it, lies on it.
const AT_BOUND: f64 = 1e-8;

pub type Row = Map<String, Value>;

pub struct Fit {
    /// The job's number for its point, and the columns that tell that from the others.
    pub(super) point: u64,
    pub(super) labels: Row,
    /// Best first. There are none if the likelihood could be computed nowhere.
    pub(super) optima: Vec<Optimum>,
    /// One for each unknown, if there is an optimum.
    pub(super) estimates: Vec<Estimate>,
    pub(super) scanned: usize,
    /// How many of those failed.
    pub(super) failures: usize,
    pub(super) evaluations: u64,
    pub(super) may_lack_optima: bool,
}

pub struct Optimum {
    /// Of the unknowns.
    pub values: Vec<f64>,
    pub log_likelihood: f64,
    pub columns: Row,
    pub is_reached: bool,
}

pub struct Estimate {
    pub name: String,
    pub best: f64,
    pub interval: [f64; 2],
    /// For the low and the high end of the range, whether the interval reaches it.
    pub is_open: [bool; 2],
    pub is_on_bound: bool,
    pub is_identified: bool,
}

/// The ends of the range are given back as they were written.
pub fn value_at(span: &Span, share: f64) -> f64 {
    match share {
        0.0 => span.from,
        1.0 => span.to,
        _ => span.at(share),
    }
}

impl Fit {
    pub(super) fn new(
        (fitting, point): (&Fitting, u64),
        (peaks, intervals): (Peaks, &[Interval]),
        (scanned, evaluations): (usize, u64),
        interrupt: &Interrupt,
    ) -> Result<Self, Interrupted> {
        let (job, spans) = (&fitting.job, || fitting.unknowns.values().enumerate());
        let values: Vec<Vec<f64>> = spans()
            .map(|(k, span)| peaks.all.iter().map(|x| value_at(span, x.place[k])).collect())
            .collect();
        let table = fitting.table((point, &values), interrupt)?;
        let optima = peaks.all.iter().enumerate().map(|(row, peak)| {
            let mut columns: Row =
                table.columns().map(|(name, x)| (name.to_owned(), x.cell(row))).collect();
            // The search's own value is the more exact, and is what put the optima in order.
            let is_confirmed =
                |x: f64| (x - peak.height).abs() <= job.question().tolerance * x.abs().max(1.0);
            if columns[LOG_LIKELIHOOD].as_f64().is_some_and(is_confirmed) {
                columns[LOG_LIKELIHOOD] = json!(peak.height);
            }
            Optimum {
                values: values.iter().map(|values| values[row]).collect(),
                log_likelihood: peak.height,
                is_reached: peak.ending != Ending::Unfinished,
                columns,
            }
        });
        let estimate = |((k, (name, span)), interval): ((usize, (&String, &Span)), &Interval)| {
            let (best, is_open) =
                (peaks.all[0].place[k], [interval.ends[0] == 0.0, interval.ends[1] == 1.0]);
            let is_identified = !interval.is_flat && is_open != [true; 2];
            Estimate {
                name: name.clone(),
                best: value_at(span, best),
                interval: interval.ends.map(|end| value_at(span, end)),
                is_on_bound: best.min(1.0 - best) < AT_BOUND,
                is_open,
                is_identified,
            }
        };
        let inputs =
            job.inputs().iter().enumerate().filter(|(_, x)| !x.axes.contains(&fitting.axis));
        let label = |index| job.input_column(index, point..point + 1);
        Ok(Self {
            labels: inputs.map(|(k, input)| (input.name.clone(), label(k).cell(0))).collect(),
            optima: optima.collect(),
            estimates: fitting.unknowns.iter().enumerate().zip(intervals).map(estimate).collect(),
            failures: peaks.failures,
            may_lack_optima: peaks.may_lack_some,
            point,
            scanned,
            evaluations,
        })
    }

    /// Whether there is no best fit with a log-likelihood to rely on.
    pub fn has_failed(&self) -> bool {
        self.optima.first().is_none_or(|best| best.columns[LOG_LIKELIHOOD].is_null())
    }

    /// The other optima that the data do not rule out, though the intervals leave them out.
    pub(super) fn rivals(&self) -> impl Iterator<Item = &Optimum> {
        let is_outside = |(value, estimate): (&f64, &Estimate)| {
            !(estimate.interval[0]..=estimate.interval[1]).contains(value)
        };
        self.optima.iter().skip(1).filter(move |other| {
            other.log_likelihood > self.optima[0].log_likelihood - FALL
                && other.values.iter().zip(&self.estimates).any(is_outside)
        })
    }
}
