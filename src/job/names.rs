//! Which names a job may give values to, and which it must.

use std::collections::HashSet;

use super::rows::Rows;
use super::seasons::SeasonPlan;
use super::text::{Document, ParameterSpec};
use super::wording::{self, count};
use super::{JobError, columns, limits};
use crate::expr::{Expr, Leaf};
use crate::message::{Term, message};
use crate::model::parameters::{
    CASES, EPSILON, EXTINCTION_HORIZON, GENERATION, R0, R0_ORDER, WAVE_THRESHOLD,
};
use crate::model::{Model, Role, Slot};
use crate::point::EpidemicValue::{TroughPrevalence, Waves};
use crate::point::ThresholdValue::{ExtinctionProbability, GenerationSize};
use crate::point::{Output, Producer, R0Method};
use crate::spelling::{nearest, suggest};

pub struct Names<'a> {
    document: &'a Document,
    model: &'a Model,
    seasons: &'a [SeasonPlan],
    /// Every name in an expression of a parameter or a season.
    used: HashSet<&'a str>,
    asked: Vec<Output>,
}

pub fn key_of(parameter: &str) -> String {
    format!("parameters.{parameter}")
}

pub fn expressions(spec: &ParameterSpec) -> Vec<&Expr> {
    match spec {
        ParameterSpec::One(expr) => vec![expr],
        ParameterSpec::List(values) => values.iter().collect(),
        ParameterSpec::Range(range) => {
            [&range.from, &range.to].into_iter().chain(&range.step).collect()
        }
    }
}

impl<'a> Names<'a> {
    pub fn new(
        document: &'a Document,
        model: &'a Model,
        seasons: &'a [SeasonPlan],
    ) -> Result<Self, JobError> {
        if document.parameters.len().max(model.parameters.len()) > limits::PARAMETERS {
            let limit = count(limits::PARAMETERS as u64);
            let cause = format!("the job has more than the limit of {limit} parameters");
            return Err(JobError::new(cause, "write fixed ones as numbers").at("parameters"));
        }
        let named = document.outputs.iter().flatten();
        let asked = named.filter_map(|name| columns::output_named(name, model)).collect();
        let mut names = Self { document, model, seasons, used: HashSet::new(), asked };
        let expressions = names.keyed_expressions().flat_map(|(_, expressions)| expressions);
        names.used = expressions.flat_map(Expr::names).map(String::as_str).collect();
        Ok(names)
    }

    pub fn keyed_expressions(&self) -> impl Iterator<Item = (String, Vec<&'a Expr>)> + use<'a> {
        let parameters = self.document.parameters.iter();
        let of_season = |season: &'a SeasonPlan| {
            [("amplitude", &season.amplitude), ("phase", &season.phase)]
                .map(|(part, expr)| (format!("forcing.{}.{part}", season.name()), vec![expr]))
        };
        (parameters.map(|(name, spec)| (key_of(name), expressions(spec))))
            .chain(self.seasons.iter().flat_map(of_season))
    }

    fn slot(&self, name: &str) -> Option<Slot> {
        let parameters = &self.model.parameters;
        parameters.slot(name).filter(|&slot| parameters.get(slot).role != Role::OfSeason)
    }

    fn of_model(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let settable = self.model.parameters.iter().filter(|p| p.role != Role::OfSeason);
        settable.map(|parameter| parameter.name.as_str())
    }

    /// Every name that has an effect, in a fixed order.
    pub fn effective(&self) -> Vec<&'a str> {
        let mut names: Vec<&str> = self.of_model().chain(self.used.iter().copied()).collect();
        names.retain(|name| self.has_effect(name));
        names.sort_unstable();
        names.dedup();
        names
    }

    pub fn has_effect(&self, name: &str) -> bool {
        self.used.contains(name) || self.slot(name).is_some() && self.why_idle(name).is_none()
    }

    /// Why one of the parameters that every model takes plays no part in this job, if so.
    pub fn why_idle(&self, name: &str) -> Option<&'static str> {
        let slot = self.slot(name).filter(|_| !self.used.contains(name))?;
        let asks = |producer: Producer| self.asked.iter().any(|output| output.is(producer));
        let has_order = !matches!(self.document.r0_method, R0Method::Auto | R0Method::Floquet);
        match slot {
            _ if self.model.graph.contains(Leaf::Parameter(slot)) => None,
            EPSILON if self.seasons.is_empty() => {
                Some("no parameter is seasonal; add a [forcing.NAME] section")
            }
            EPSILON => Some("every forcing has an `amplitude` of its own"),
            R0_ORDER if !has_order => Some("set `R0_method` to discretize, fourier or series"),
            WAVE_THRESHOLD if !asks(Waves.into()) && !asks(TroughPrevalence.into()) => {
                Some("`outputs` has neither waves nor trough_prevalence")
            }
            CASES | EXTINCTION_HORIZON if !asks(ExtinctionProbability.into()) => {
                Some("`outputs` does not have extinction_probability")
            }
            GENERATION if !asks(GenerationSize.into()) => {
                Some("`outputs` does not have generation_size")
            }
            _ => None,
        }
    }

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
            |name: &&String| self.slot(name).is_none() && !self.used.contains(&name[..]);
        let Some(name) = self.document.parameters.keys().find(is_unknown) else { return Ok(()) };
        let others = ["tolerance", "outputs", "R0_method", "reduce", "sample", "points", "forcing"];
        let remedy = match nearest(name, self.effective().into_iter().chain(others)) {
            _ if matches!(&name[..], "shape" | "amplitude" | "phase") => {
                format!(
                    "`{name}` is a key of a season: put it under [forcing.NAME], or set forcing.NAME.{name}"
                )
            }
            Some(near) => format!("did you mean `{near}`?"),
            None => suggest(name, self.of_model()),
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

    fn key_or_file(&self, name: &str) -> String {
        if self.document.parameters.contains_key(name) { key_of(name) } else { "points".into() }
    }

    fn refuse_undefined(
        &self,
        given: &HashSet<&str>,
        solved: Option<&str>,
    ) -> Result<(), JobError> {
        let role = |name: &str| self.slot(name).map(|slot| self.model.parameters.get(slot).role);
        let lacks_value = |name: &&String| {
            let has_default = matches!(role(name), Some(Role::Default(_)));
            Some(&name[..]) == solved || !given.contains(&name[..]) && !has_default
        };
        for (key, expressions) in self.keyed_expressions() {
            let Some(name) = expressions.into_iter().flat_map(Expr::names).find(lacks_value) else {
                continue;
            };
            let known = self.of_model().chain(self.document.parameters.keys().map(String::as_str));
            let error = if Some(&name[..]) == solved || self.slot(name) == Some(R0) {
                let cause = format!("`{name}` is a result here, so an expression cannot use it");
                JobError::new(cause, "write the expression with parameters that the job gives")
            } else {
                let guess = nearest(name, known).filter(|near| near != name);
                let guess =
                    guess.map_or(String::new(), |near| format!("did you mean `{near}`? If not, "));
                let remedy = format!("{guess}give it a value under [parameters]");
                JobError::new(format!("`{name}` has no value"), remedy)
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
            GENERATION => self.why_idle(&parameters.get(slot).name).is_none(),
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
        if let Some(column) = nearest(first, rows.carried().map(|(_, name)| name)) {
            remedy =
                format!("if the points file's column `{column}` is meant, rename it `{first}`");
        }
        let cause = format!("no value is given for {}", wording::names(&missing));
        Err(JobError::new(cause, remedy))
    }
}
