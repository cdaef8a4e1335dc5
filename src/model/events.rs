//! The `[[events]]` of a job, checked and bound.

use indexmap::IndexMap;

use super::binder::Binder;
use super::event::{Event, Trigger};
use super::sections::EventDefinition;
use crate::expr::Expr;
use crate::job_error::JobError;
use crate::limits;
use crate::wording::count;

impl Binder<'_> {
    pub fn events(&mut self) -> Result<Vec<Event>, JobError> {
        let written = &self.sections.events;
        if written.len() > limits::EVENTS {
            let limit = count(limits::EVENTS as u64);
            let cause = format!("the job has more than the limit of {limit} events");
            return Err(JobError::new(cause, "let one repeat with `every`").at("events"));
        }
        let event = |(k, event)| {
            let key = format!("events.{k}");
            self.event(&key, event).map_err(|error| error.at(key))
        };
        written.iter().enumerate().map(event).collect()
    }

    fn event(&mut self, key: &str, event: &EventDefinition) -> Result<Event, JobError> {
        let trigger = self.trigger(key, event)?;
        if event.set.is_empty() {
            let remedy = r#"give compartments new values, as in set = { S = "(1 - p) * S" }"#;
            return Err(JobError::new("this event changes nothing", remedy));
        }
        let mut set = IndexMap::new();
        for (target, value) in &event.set {
            let key = format!("{key}.set.{target}");
            if self.sections.given.contains(target) && !self.table.meanings.contains_key(target) {
                let cause =
                    format!("`{target}` is a parameter, and an event sets only compartments");
                let remedy = "move it to `initial`, where it is a switch, \
                              or write its change under [define] with if(t < ..., a, b)";
                return Err(JobError::new(cause, remedy).at(key));
            }
            for (compartment, members) in self.covered(target).map_err(|error| error.at(&key))? {
                let value = self.with_members(&members, |binder| binder.in_time(&key, value))?;
                set.insert(compartment, value);
            }
        }
        Ok(Event { trigger, set: set.into_iter().collect() })
    }

    fn trigger(&mut self, key: &str, event: &EventDefinition) -> Result<Trigger, JobError> {
        let refuse = |cause: &str, remedy: &str| Err(JobError::new(cause, remedy));
        let EventDefinition { at, every, until, when, .. } = event;
        match (when, at, every, until) {
            (Some(when), None, None, None) => {
                Ok(Trigger::When(self.in_time(&format!("{key}.when"), when)?))
            }
            (Some(_), ..) => refuse(
                "an event with `when` takes no `at`, `every` or `until`",
                r#"put the time in the condition, as in "I > on and t < 100""#,
            ),
            (None, None, ..) => {
                refuse("nothing says when this event happens", "add `at` with a time, or `when`")
            }
            (None, _, None, Some(_)) => refuse(
                "`until` ends the repeats of an event, and this one has none",
                "add `every`, or undo the change with a second event",
            ),
            _ => {
                let mut time = |part: &str, expr: &Option<Expr>| match expr {
                    Some(expr) => self.moment(&format!("{key}.{part}"), expr),
                    None => Ok(self.graph.number(f64::INFINITY)),
                };
                let (at, every) = (time("at", at)?, time("every", every)?);
                Ok(Trigger::At { at, every, until: time("until", until)? })
            }
        }
    }
}
