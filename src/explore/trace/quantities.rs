//! The columns of a trace, and which of them belong together.

use super::request::refuse_ambiguous_units;
use crate::analysis::solver::Trajectory;
use crate::error::{Error, Result};
use crate::expr::{Expr, Graph, Leaf, Node, NodeId};
use crate::job::Job;
use crate::message::{Term, message};
use crate::model::{FlowModel, Model, Watched};

/// A column of every trajectory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    Time,
    Compartment(usize),
    Incidence,
    Prevalence,
    Log10Prevalence,
    SeasonFactor(usize),
    Expression(usize),
}

impl Quantity {
    pub fn of(self, course: &Trajectory) -> &[f64] {
        match self {
            Self::Time => &course.times,
            Self::Compartment(k) => &course.compartments[k],
            Self::Incidence => &course.incidence,
            Self::Prevalence => &course.prevalence,
            Self::Log10Prevalence => &course.log10_prevalence,
            Self::SeasonFactor(k) => &course.season_factors[k],
            Self::Expression(k) => &course.expressions[k],
        }
    }
}

/// One quantity, or the members of one name.
#[derive(Clone)]
pub struct Strip {
    pub name: String,
    /// Each with its label, which is empty if it has no others beside it.
    pub members: Vec<(String, Quantity)>,
    /// Whether it is 0 while nobody is infected.
    pub is_infection: bool,
}

impl Strip {
    pub fn single(name: &str, quantity: Quantity, flows: &FlowModel) -> Self {
        let is_infection = match quantity {
            Quantity::Compartment(k) => flows.is_infected(k),
            _ => matches!(quantity, Quantity::Incidence | Quantity::Prevalence),
        };
        Self { name: name.to_owned(), members: vec![(String::new(), quantity)], is_infection }
    }
}

pub struct Quantities {
    /// Under the names of their columns.
    pub all: Vec<(String, Quantity)>,
    /// One for each item that was asked for.
    pub shown: Vec<Strip>,
    /// The job with those items bound, if any is an expression, and the nodes that they add.
    pub watcher: Option<Job>,
    pub expressions: Vec<NodeId>,
}

impl Quantities {
    pub fn new(job: &Job, flows: &FlowModel, shown: &[String]) -> Result<Self> {
        let standard = standard(job.model(), flows);
        let column = |text: &String| standard.iter().find(|(name, _)| name == text);
        let expressions = shown.iter().filter(|text| column(text).is_none());
        let expressions: Vec<Expr> = expressions.map(|x| parse(job, x)).collect::<Result<_>>()?;
        let watcher = (!expressions.is_empty()).then(|| job.watching(&expressions));
        let watcher = watcher.transpose().map_err(|error| {
            Error::argument(
                message!(Term::Y, format!(": {}", error.cause())),
                error.remedy().to_owned(),
            )
        })?;
        let mut found = Self {
            all: standard.clone(),
            shown: Vec::new(),
            watcher: None,
            expressions: Vec::new(),
        };
        let model = watcher.as_ref().unwrap_or(job).model();
        let mut watched = model.watched.iter();
        for text in shown {
            let strip = match column(text) {
                Some(&(_, quantity)) => Some(Strip::single(text, quantity, flows)),
                None => watched.next().map(|watched| found.add(watched, model, flows)),
            };
            found.shown.extend(strip);
        }
        Ok(Self { watcher, ..found })
    }

    fn add(
        &mut self,
        Watched { name, members }: &Watched,
        model: &Model,
        flows: &FlowModel,
    ) -> Strip {
        let nodes: Vec<NodeId> = members.iter().map(|&(_, node)| node).collect();
        let uninfected = flows.uninfected(&mut model.graph.clone(), &nodes);
        let member = |(suffix, node): &(String, NodeId)| {
            let quantity = match model.graph.node(*node) {
                Node::Leaf(Leaf::Compartment(k)) => Quantity::Compartment(k),
                _ => Quantity::Expression(self.expressions.len()),
            };
            let column = format!("{name}{suffix}");
            if self.all.iter().all(|(other, _)| *other != column) {
                self.all.push((column, quantity));
            }
            self.expressions.extend(matches!(quantity, Quantity::Expression(_)).then_some(node));
            (suffix.strip_prefix('_').unwrap_or_default().to_owned(), quantity)
        };
        Strip {
            name: name.clone(),
            members: members.iter().map(member).collect(),
            is_infection: uninfected.iter().all(|&node| node == Graph::ZERO),
        }
    }
}

fn parse(job: &Job, text: &str) -> Result<Expr> {
    let expr = text.parse::<Expr>().map_err(|error| {
        Error::argument(message!(Term::Y, format!(" {text}: {}", error.cause)), error.remedy)
    })?;
    refuse_ambiguous_units(job, &expr, Term::Y).map(|()| expr)
}

fn standard(model: &Model, flows: &FlowModel) -> Vec<(String, Quantity)> {
    let compartments = flows.compartments.iter().cloned().zip((0..).map(Quantity::Compartment));
    let totals = [
        ("incidence", Quantity::Incidence),
        ("prevalence", Quantity::Prevalence),
        ("log10_prevalence", Quantity::Log10Prevalence),
    ];
    let factors = (model.seasons.iter())
        .map(|season| format!("{}_factor", model.forced_name(season)))
        .zip((0..).map(Quantity::SeasonFactor));
    let mut quantities = vec![("time".to_owned(), Quantity::Time)];
    quantities.extend(compartments);
    quantities.extend(totals.map(|(name, quantity)| (name.to_owned(), quantity)));
    quantities.extend(factors);
    quantities
}
