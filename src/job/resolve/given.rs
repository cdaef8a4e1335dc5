//! Which names a job may give values to, and which it must.

use std::collections::HashSet;

use super::names::{Names, keyed_expressions};
use super::seasons::SeasonPlan;
use crate::expr::{Expr, PI, Unit};
use crate::job::parse::{Document, YIELDING_KEYS, key_of};
use crate::job_error::JobError;
use crate::message::{Term, message};
use crate::model::parameters::GENERATION;
use crate::model::{Model, Named, Role, Slot, TIME};
use crate::space::Rows;
use crate::spelling::{nearest, resembled, suggest};
use crate::wording;

const EULER: &str = "write exp(x) for a power of Euler's number";

pub struct Given<'a> {
    pub document: &'a Document,
    pub model: &'a Model,
    pub seasons: &'a [SeasonPlan],
    pub names: &'a Names,
}

impl<'a> Given<'a> {
    /// Refuses names that are unknown, missing or in conflict. Returns whether R0 is given.
    pub fn check(&self, rows: &Rows) -> Result<bool, JobError> {
        let from_file = rows.parameters().map(|(_, name)| name);
        let given: HashSet<&str> =
            self.document.parameters.keys().map(String::as_str).chain(from_file).collect();
        self.refuse_typos()?;
        let solved = given.contains("R0").then(|| self.solved_from_r0(&given)).transpose()?;
        self.refuse_undefined(&given, solved)?;
        self.refuse_missing(&given, solved, rows)?;
        Ok(solved.is_some())
    }

    fn refuse_typos(&self) -> Result<(), JobError> {
        let is_unknown =
            |name: &&String| self.names.role(name).is_none() && !self.names.has_effect(name);
        let Some(name) = self.document.parameters.keys().find(is_unknown) else { return Ok(()) };
        if Unit::named(name).is_some() {
            let cause = format!("`{name}` is a unit in expressions, so it cannot name a parameter");
            let remedy = format!("call it by another name, such as `{name}_number` or `moment`");
            return Err(JobError::new(cause, remedy).at(key_of(name)));
        }
        let others = ["tolerance", "outputs", "R0_method", "reduce", "sample", "points", "forcing"];
        let others = others.into_iter().chain(YIELDING_KEYS);
        let remedy = match nearest(name, self.names.effective().into_iter().chain(others)) {
            _ if YIELDING_KEYS.contains(&&name[..]) => {
                format!("`{name}` is a key of the job itself: move it above the first [section]")
            }
            _ if self.is_compartment(name) => {
                format!("`{name}` is a compartment: give its starting value in `initial`")
            }
            _ if matches!(&name[..], "shape" | "amplitude" | "phase") => {
                format!(
                    "`{name}` is a key of a season: put it under [forcing.NAME], or set forcing.NAME.{name}"
                )
            }
            Some(near) => format!("did you mean `{near}`?"),
            None => suggest(name, self.names.of_model()),
        };
        let cause = format!("the model has no parameter `{name}`, and no expression uses it");
        Err(JobError::new(cause, remedy).at(key_of(name)))
    }

    /// The parameter that a given R0 determines.
    fn solved_from_r0(&self, given: &HashSet<&str>) -> Result<&'a str, JobError> {
        let Some(slot) = self.model.scales_r0 else {
            let remedy = "name the parameter that R0 is proportional to with `scales_R0` under \
                          [model], or leave R0 out";
            let cause = "R0 is given, but the model does not say which parameter it determines";
            return Err(JobError::new(cause, remedy).at(self.key_or_file("R0")));
        };
        let name = self.model.parameters.get(slot).name.as_str();
        if !given.contains(name) {
            return Ok(name);
        }
        let cause = format!("both `R0` and `{name}` are given, but each determines the other");
        let remedy = message!("give only one; ", Term::Unset { key: name.to_string() });
        Err(JobError::new(cause, remedy).at(self.key_or_file(name)))
    }

    fn is_compartment(&self, name: &str) -> bool {
        self.model.names.get(name) == Some(&Named::Compartment)
    }

    fn key_or_file(&self, name: &str) -> String {
        if self.document.parameters.contains_key(name) { key_of(name) } else { "points".into() }
    }

    fn refuse_undefined(
        &self,
        given: &HashSet<&str>,
        solved: Option<&str>,
    ) -> Result<(), JobError> {
        let lacks_value = |name: &&String| {
            let has_default = matches!(self.names.role(name), Some(Role::Default(_)));
            let is_known = given.contains(&name[..]) || has_default || *name == PI;
            let is_hidden = self.model.names.contains_key(*name) && !given.contains(&name[..]);
            Some(&name[..]) == solved || !is_known || is_hidden && !self.is_compartment(name)
        };
        for (key, expressions) in keyed_expressions(self.document, self.seasons) {
            let Some(name) = expressions.into_iter().flat_map(Expr::names).find(lacks_value) else {
                continue;
            };
            let known =
                self.names.of_model().chain(self.document.parameters.keys().map(String::as_str));
            let kind = self.model.names.get(name).map(|kind| kind.described());
            let error = if let Some(kind) = kind.or((name == TIME).then_some("the time")) {
                let cause = format!("`{name}` is {kind}, which a parameter or a season cannot use");
                JobError::new(cause, "move the expression to [define], where it can")
            } else if Some(&name[..]) == solved || name == "R0" {
                let cause = format!("`{name}` is a result here, so an expression cannot use it");
                JobError::new(cause, "write the expression with parameters that the job gives")
            } else {
                let guess = nearest(name, known).filter(|near| near != name);
                let guess =
                    guess.map_or(String::new(), |near| format!("did you mean `{near}`? If not, "));
                let guess = if name == "e" { format!("{EULER}; or else ") } else { guess };
                let remedy = format!("{guess}give it a value under [parameters]");
                JobError::new(format!("`{name}` has no value"), remedy).for_lack_of_values()
            };
            return Err(error.at(key));
        }
        Ok(())
    }

    fn refuse_missing(
        &self,
        given: &HashSet<&str>,
        solved: Option<&str>,
        rows: &Rows,
    ) -> Result<(), JobError> {
        let parameters = &self.model.parameters;
        let is_needed = |&slot: &Slot| match slot {
            GENERATION => self.names.why_idle(&parameters.get(slot).name).is_none(),
            _ => parameters.get(slot).role == Role::Required,
        };
        let needed =
            (0..parameters.len()).filter(is_needed).map(|slot| &parameters.get(slot).name[..]);
        let missing: Vec<&str> =
            needed.filter(|&name| !given.contains(name) && Some(name) != solved).collect();
        let Some(&first) = missing.first() else { return Ok(()) };
        let mut remedy =
            format!("add {first} = ... under [parameters], or {first}=... as a setting");
        if let Some(name) = self.model.scales_r0.map(|slot| &parameters.get(slot).name[..])
            && missing.contains(&name)
        {
            remedy += &format!("; `R0` can be given in place of `{name}`");
        }
        let named = self.model.names.keys().map(String::as_str);
        if let Some(near) = nearest(first, named).filter(|near| near.len() > 2) {
            remedy = format!("did you mean `{near}`? If not, {remedy}");
        }
        if let Some(column) = rows
            .carried()
            .map(|(_, name)| name)
            .find(|x| resembled(x, &[first]).or(nearest(x, [first])).is_some())
        {
            remedy =
                format!("if the points file's column `{column}` is meant, rename it `{first}`");
        }
        if missing.contains(&"e") {
            remedy += &format!("; {EULER}");
        }
        let cause = format!("no value is given for {}", wording::names(&missing));
        let error = JobError::new(cause, remedy).for_lack_of_values();
        let first_use =
            parameters.slot(first).and_then(|slot| parameters.get(slot).first_use.as_ref());
        Err(first_use
            .filter(|key| self.model.builtin.is_none() || !key.starts_with("model."))
            .map_or(error.clone(), |key| error.at(key)))
    }
}
