//! The names of a job, and which of them have an effect.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;

use super::seasons::SeasonPlan;
use crate::expr::{Expr, Leaf, PI};
use crate::job::parse::{Document, key_of};
use crate::job_error::JobError;
use crate::limits;
use crate::model::parameters::{
    CASES, EPSILON, EXTINCTION_HORIZON, GENERATION, R0_ORDER, WAVE_THRESHOLD,
};
use crate::model::{Model, Role, Sections, Slot};
use crate::point::EpidemicValue::{TroughPrevalence, Waves};
use crate::point::ThresholdValue::{ExtinctionProbability, GenerationSize};
use crate::point::{Output, Producer, R0Method};
use crate::sorting::Arrange;
use crate::wording::count;

pub struct Names {
    /// The model's parameters that a job may set.
    roles: IndexMap<String, Role>,
    /// Every name in an expression of a parameter or a season.
    used: HashSet<String>,
    /// Why each of the model's parameters that plays no part has none.
    idle: HashMap<String, &'static str>,
}

impl Names {
    pub fn new(
        document: &Document,
        model: &Model,
        seasons: &[SeasonPlan],
        sections: &Sections,
    ) -> Result<Self, JobError> {
        if document.parameters.len().max(model.parameters.len()) > limits::PARAMETERS {
            let limit = count(limits::PARAMETERS as u64);
            let cause = format!("the job has more than the limit of {limit} parameters");
            return Err(JobError::new(cause, "write fixed ones as numbers").at("parameters"));
        }
        let expressions = keyed_expressions(document, seasons).flat_map(|(_, all)| all);
        let is_parameter = |name: &&String| *name != PI || sections.given.contains(PI);
        let used: HashSet<String> =
            expressions.flat_map(Expr::names).filter(is_parameter).cloned().collect();
        let settable = model.parameters.iter().filter(|p| p.role.is_settable());
        let roles = settable.map(|p| (p.name.clone(), p.role)).collect();
        let unused = model.parameters.iter().enumerate().filter(|(_, p)| !used.contains(&p.name));
        let idle = unused
            .filter_map(|(slot, p)| {
                Some((p.name.clone(), why_idle(slot, document, model, seasons)?))
            })
            .collect();
        Ok(Self { roles, used, idle })
    }

    pub fn role(&self, name: &str) -> Option<Role> {
        self.roles.get(name).copied()
    }

    pub fn of_model(&self) -> impl Iterator<Item = &str> {
        self.roles.keys().map(String::as_str)
    }

    /// Every name that has an effect, in a fixed order.
    pub fn effective(&self) -> Vec<&str> {
        let mut names: Vec<&str> =
            self.of_model().chain(self.used.iter().map(String::as_str)).collect();
        names.retain(|name| self.has_effect(name));
        names.arrange();
        names.dedup();
        names
    }

    pub fn has_effect(&self, name: &str) -> bool {
        self.used.contains(name) || self.roles.contains_key(name) && !self.idle.contains_key(name)
    }

    /// Why one of the parameters that every model takes plays no part in this job, if so.
    pub fn why_idle(&self, name: &str) -> Option<&'static str> {
        self.idle.get(name).copied()
    }
}

/// The expressions of each parameter and season, under the dotted path of their key.
pub fn keyed_expressions<'a>(
    document: &'a Document,
    seasons: &'a [SeasonPlan],
) -> impl Iterator<Item = (String, Vec<&'a Expr>)> {
    let of_season = |season: &'a SeasonPlan| {
        [("amplitude", &season.amplitude), ("phase", &season.phase)]
            .map(|(part, expr)| (format!("forcing.{}.{part}", season.name()), vec![expr]))
    };
    let parameters = document.parameters.iter();
    (parameters.map(|(name, spec)| (key_of(name), spec.expressions())))
        .chain(seasons.iter().flat_map(of_season))
}

fn why_idle(
    slot: Slot,
    document: &Document,
    model: &Model,
    seasons: &[SeasonPlan],
) -> Option<&'static str> {
    let named = || document.outputs.iter().flatten().filter_map(|name| Output::named(name, model));
    let asks = |producer: Producer| named().chain(Output::operands(model)).any(|x| x.is(producer));
    let has_order = !matches!(document.r0_method, R0Method::Auto | R0Method::Floquet);
    match slot {
        _ if model.graph.contains(Leaf::Parameter(slot)) => None,
        EPSILON if seasons.is_empty() => {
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
