//! The `[observed.NAME]` sections of a job, bound.

use std::sync::Arc;

use super::binder::Binder;
use super::measure::{Measure, MeasureKind};
use super::observation::{Observation, ObservationDefinition};
use super::parameters::T0;
use crate::job_error::JobError;

impl Binder<'_> {
    /// They have no rows yet.
    pub fn observations(&mut self) -> Result<Vec<Observation>, JobError> {
        let sections = self.sections;
        let observation = |(name, written): (&String, &ObservationDefinition)| {
            let &ObservationDefinition { dated, distribution, .. } = written;
            let key = |part: &str| format!("observed.{name}.{part}");
            let (word, kind) = match written.is_integral {
                true => ("integral", MeasureKind::Integral),
                false => ("value", MeasureKind::Value),
            };
            let expression = self.in_time(&key(word), &written.expected)?;
            let interval = written.interval.as_ref().map(|x| self.moment(&key("interval"), x));
            let spread = distribution.spread_key().zip(written.spread.as_ref());
            let spread = spread.map(|(word, spread)| self.in_time(&key(word), spread));
            let from = self.graph.parameter(T0);
            Ok(Observation {
                name: name.clone(),
                expected: Measure { kind, expression, from, to: Some(from) },
                interval: interval.transpose()?,
                dated,
                distribution,
                spread: spread.transpose()?,
                places: Arc::default(),
                by: None,
            })
        };
        sections.observed.iter().map(observation).collect()
    }
}
