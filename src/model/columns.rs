//! The `[measures]` of a job, checked and bound, with a column for each member.

use super::binder::Binder;
use super::flows::FlowModel;
use super::measure::{Measure, MeasureKind};
use super::observation::LOG_LIKELIHOOD;
use super::parameters::T0;
use super::sections::{MeasureDefinition, Reading};
use crate::expr::{Dependence, Expr, NodeId};
use crate::job_error::JobError;
use crate::limits;
use crate::wording::{count, names};

#[derive(Clone, Debug)]
pub struct MeasureColumn {
    pub name: String,
    /// The dotted path of the job's key that it comes from.
    pub key: String,
    pub source: ColumnSource,
}

#[derive(Clone, Copy, Debug)]
pub enum ColumnSource {
    /// This one of the flow model's measures.
    Measure(usize),
    /// Arithmetic over the point, in which the model's `operands` stand for other columns.
    Formula(NodeId),
    /// The log-likelihood of all the observations.
    Likelihood,
}

impl Binder<'_> {
    /// In file order, then the likelihood. Those that follow the course are added to `flows`.
    pub fn columns(
        &mut self,
        mut flows: Option<&mut FlowModel>,
    ) -> Result<Vec<MeasureColumn>, JobError> {
        let (strata, mut columns) = (&self.sections.strata, Vec::new());
        let endless = flows.as_ref().and_then(|flows| flows.endless(&self.graph));
        for (name, family) in &self.table.measures {
            for (place, entry) in family.entries.iter().enumerate() {
                let Some(entry) = entry else { continue };
                let key = format!("measures.{}", entry.key);
                let source = match (entry.value, flows.as_deref_mut()) {
                    _ if columns.len() == limits::MEASURES => Err(too_many()),
                    (MeasureDefinition::Formula(_), _) => {
                        self.measure(name, family, place).and_then(|node| self.formula(node))
                    }
                    (MeasureDefinition::Reading(reading), Some(flows)) => {
                        let bind = |binder: &mut Self| {
                            binder.reading(&key, reading, flows, endless.as_deref())
                        };
                        self.with_members(&entry.members, bind).map(|measure| {
                            flows.measures.push(measure);
                            ColumnSource::Measure(flows.measures.len() - 1)
                        })
                    }
                    (MeasureDefinition::Reading(_), None) => {
                        Err(no_course("write it as flows, or keep to formulas over its outputs"))
                    }
                };
                let source = source.map_err(|error| error.at(&key))?;
                let name = strata.column(name, &strata.members_at(&family.over, place));
                columns.push(MeasureColumn { name, key, source });
            }
        }
        if !self.sections.observed.is_empty() {
            flows.ok_or_else(|| no_course("write it as flows").at("observed"))?;
            let (name, key) = (LOG_LIKELIHOOD.into(), "observed".into());
            columns.push(MeasureColumn { name, key, source: ColumnSource::Likelihood });
        }
        Ok(columns)
    }

    fn formula(&self, node: NodeId) -> Result<ColumnSource, JobError> {
        if self.graph.dependence(node) == Dependence::Point {
            return Ok(ColumnSource::Formula(node));
        }
        let remedy = r#"say when to read it, as in { value = "...", at = 365 } or { max = "..." }"#;
        Err(JobError::new("this formula changes through the epidemic", remedy))
    }

    fn reading(
        &mut self,
        key: &str,
        reading: &Reading,
        flows: &FlowModel,
        endless: Option<&str>,
    ) -> Result<Measure, JobError> {
        let (word, kind, expr) = kind_of(reading)?;
        check_times(word, kind, reading, endless)?;
        let (extra, own_key) = (self.names_of_course(expr, flows), format!("{key}.{word}"));
        let expression = self.with_names(extra, |binder| match kind {
            MeasureKind::Final => binder.at_end(&own_key, expr),
            _ => binder.in_time(&own_key, expr),
        })?;
        let mut time = |part: &str, time: &Option<Expr>| {
            time.as_ref().map(|time| self.moment(&format!("{key}.{part}"), time)).transpose()
        };
        let at = time("at", &reading.at)?;
        let (from, to) = (at.or(time("from", &reading.from)?), at.or(time("to", &reading.to)?));
        Ok(Measure { kind, expression, from: from.unwrap_or_else(|| self.graph.parameter(T0)), to })
    }
}

fn no_course(remedy: &str) -> JobError {
    JobError::new("this model describes only the start of an epidemic, not its course", remedy)
}

fn too_many() -> JobError {
    let limit = count(limits::MEASURES as u64);
    let cause = format!("the measures make more than the limit of {limit} columns");
    JobError::new(cause, "sum over some strata, or make the time an axis")
}

fn kind_of(reading: &Reading) -> Result<(&'static str, MeasureKind, &Expr), JobError> {
    let kinds = [
        ("value", MeasureKind::Value, &reading.value),
        ("final", MeasureKind::Final, &reading.r#final),
        ("max", MeasureKind::Max, &reading.max),
        ("min", MeasureKind::Min, &reading.min),
        ("argmax", MeasureKind::ArgMax, &reading.argmax),
        ("argmin", MeasureKind::ArgMin, &reading.argmin),
        ("integral", MeasureKind::Integral, &reading.integral),
        ("mean", MeasureKind::Mean, &reading.mean),
        ("first", MeasureKind::First, &reading.first),
        ("cycle", MeasureKind::Cycle, &reading.cycle),
    ];
    let given = kinds.iter().filter_map(|&(word, kind, expr)| Some((word, kind, expr.as_ref()?)));
    match &given.collect::<Vec<_>>()[..] {
        [only] => Ok(*only),
        [] => {
            let remedy = format!("add one of {}", kinds.map(|(word, ..)| word).join(", "));
            Err(JobError::new("this measure does not say what to measure", remedy))
        }
        several => {
            let cause = format!("this measure has {}", names(several.iter().map(|kind| kind.0)));
            Err(JobError::new(cause, "make a measure of each"))
        }
    }
}

/// `endless` is why the epidemic need never end, if so.
fn check_times(
    word: &str,
    kind: MeasureKind,
    reading: &Reading,
    endless: Option<&str>,
) -> Result<(), JobError> {
    use MeasureKind::{Cycle, Final, Mean, Value};
    let [at, from, to] = [&reading.at, &reading.from, &reading.to].map(Option::is_some);
    let (cause, remedy) = match (kind, endless) {
        (Value, _) if at && !from && !to => return Ok(()),
        (Value, _) => ("`value` is read at one time".into(), "give `at`, and no `from` or `to`"),
        (Final, _) if at || from || to => {
            ("`final` is read when the epidemic is over".into(), "remove the times, or use `value`")
        }
        _ if at => (format!("`{word}` is taken over a window"), "give `from` and `to`, not `at`"),
        _ if to => return Ok(()),
        (Mean | Cycle, _) => (format!("`{word}` needs the end of its window"), "add to = ..."),
        (Final, Some(why)) => (
            format!("`final` needs an epidemic that ends, but {why}"),
            r#"read it at a time, as in { value = "...", at = "t0 + 10 years" }"#,
        ),
        (_, Some(why)) => (
            format!("without `to`, `{word}` needs an epidemic that ends, but {why}"),
            r#"end its window, as in to = "t0 + 10 years""#,
        ),
        (_, None) => return Ok(()),
    };
    Err(JobError::new(cause, remedy))
}
