//! Resolving every parameter to a number, an axis, or a formula over axes.

mod layout;
mod order;

use indexmap::IndexMap;

use super::JobError;
use super::names::key_of;
use super::plan::Purpose;
use super::rows::Rows;
use super::seasons::SeasonPlan;
use super::space::{Range, Space, Span};
use super::text::{Document, ParameterSpec, RangeSpec};
use super::wording::number;
use crate::expr::{Expr, Graph, NodeId, Unit};
use crate::model::{Model, Role};
use layout::Layout;

/// An expression's place in the space's graph.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    pub node: NodeId,
    /// Bit k is set if it is written in terms of axis k.
    pub axes: u64,
    /// Whether it is written with days, weeks or years, or in terms of something that is.
    pub has_units: bool,
}

impl Term {
    pub fn fixed(&self, graph: &Graph) -> Option<f64> {
        graph.as_number(self.node).filter(|_| self.axes == 0)
    }
}

#[derive(Debug)]
pub struct Variable {
    pub term: Term,
    pub written: Written,
}

#[derive(Debug)]
pub enum Written {
    /// Not at all: it has the model's default.
    Default,
    Formula(Expr),
    List(Vec<f64>),
    Range(Range),
    Sampled(Span),
    InFile,
}

pub struct Scope {
    /// The job's parameters in file order, then those of the points file, then the defaults.
    pub variables: IndexMap<String, Variable>,
    /// The amplitude and the phase of each season.
    pub seasons: Vec<[Term; 2]>,
    /// What fills each slot of the model's parameters: NaN if nothing does.
    pub slots: Vec<NodeId>,
}

/// The job's names must have been checked.
pub fn resolve(
    document: &Document,
    model: &Model,
    seasons: &[SeasonPlan],
    rows: Rows,
    purpose: Purpose,
) -> Result<(Scope, Space), JobError> {
    let layout = Layout::new(document, rows, purpose)?;
    let mut resolver = Resolver { graph: Graph::default(), variables: IndexMap::new(), layout };
    resolver.add_implicit(document, model);
    for index in order::dependencies_first(&document.parameters)? {
        let Some((name, spec)) = document.parameters.get_index(index) else { continue };
        let variable = resolver.variable(name, spec).map_err(|error| error.at(key_of(name)))?;
        resolver.variables.insert(name.clone(), variable);
    }
    let of_season =
        |season: &SeasonPlan| [&season.amplitude, &season.phase].map(|x| resolver.term(x));
    let seasons: Vec<[Term; 2]> = seasons.iter().map(of_season).collect();

    let Resolver { mut graph, mut variables, layout } = resolver;
    variables
        .sort_by_cached_key(|name, _| document.parameters.get_index_of(name).unwrap_or(usize::MAX));
    let unset = graph.number(f64::NAN);
    let node_of = |name: &str| variables.get(name).map_or(unset, |variable| variable.term.node);
    let mut slots: Vec<NodeId> = model.parameters.iter().map(|p| node_of(&p.name)).collect();
    for (season, [amplitude, phase]) in model.seasons.iter().zip(&seasons) {
        (slots[season.amplitude], slots[season.phase]) = (amplitude.node, phase.node);
    }
    let space = layout.into_space(document, graph, &variables)?;
    Ok((Scope { variables, seasons, slots }, space))
}

struct Resolver {
    graph: Graph,
    variables: IndexMap<String, Variable>,
    layout: Layout,
}

impl Resolver {
    /// Adds the columns of the points file, and the defaults of what is not given.
    fn add_implicit(&mut self, document: &Document, model: &Model) {
        for name in self.layout.file_parameters() {
            let term = self.leaf(&name, false);
            self.variables.insert(name, Variable { term, written: Written::InFile });
        }
        for parameter in model.parameters.iter() {
            let name = &parameter.name;
            if let Role::Default(value) = parameter.role
                && !document.parameters.contains_key(name)
                && !self.variables.contains_key(name)
            {
                let term = self.term(&Expr::Number(value));
                self.variables.insert(name.clone(), Variable { term, written: Written::Default });
            }
        }
    }

    fn leaf(&mut self, name: &str, has_units: bool) -> Term {
        let (leaf, axis) = self.layout.leaf_and_axis(name);
        Term { node: self.graph.parameter(leaf), axes: 1 << axis, has_units }
    }

    fn variable(&mut self, name: &str, spec: &ParameterSpec) -> Result<Variable, JobError> {
        let mut has_units = false;
        let written = match spec {
            ParameterSpec::One(expr) => {
                return Ok(Variable {
                    term: self.term(expr),
                    written: Written::Formula(expr.clone()),
                });
            }
            ParameterSpec::List(values) if values.is_empty() => {
                return Err(JobError::new("this list is empty", "give it at least one value"));
            }
            ParameterSpec::List(values) => {
                let values = values.iter().map(|value| self.constant(value, &mut has_units));
                Written::List(values.collect::<Result<_, _>>()?)
            }
            ParameterSpec::Range(range) => self.range(range, &mut has_units)?,
        };
        Ok(Variable { term: self.leaf(name, has_units), written })
    }

    fn range(&mut self, spec: &RangeSpec, has_units: &mut bool) -> Result<Written, JobError> {
        let (from, to) =
            (self.constant(&spec.from, has_units)?, self.constant(&spec.to, has_units)?);
        let span = Span::new(from, to, spec.scale)?;
        let endpoint = spec.endpoint.unwrap_or(true);
        match (spec.points, &spec.step) {
            (None, None) => Ok(Written::Sampled(span)),
            (Some(points), None) => Range::with_points(span, points, endpoint).map(Written::Range),
            (None, Some(step)) => Range::with_step(span, self.constant(step, has_units)?, endpoint)
                .map(Written::Range),
            (Some(_), Some(_)) => {
                Err(JobError::new("this range has both `points` and `step`", "keep one of them"))
            }
        }
    }

    /// A value of a list or a range, which may use fixed parameters.
    fn constant(&mut self, expr: &Expr, has_units: &mut bool) -> Result<f64, JobError> {
        if let Expr::Number(value) = expr {
            return Ok(value + 0.0);
        }
        let term = self.term(expr);
        *has_units |= term.has_units;
        match term.fixed(&self.graph) {
            Some(value) if value.is_finite() => Ok(value),
            Some(value) => {
                let cause = format!("`{expr}` is {}, not a finite number", number(value));
                Err(JobError::new(cause, "look for a division by 0, or the log of 0 or less"))
            }
            None => {
                let cause = format!("`{expr}` varies, so it cannot be part of a list or a range");
                let remedy =
                    "give the list or range to a new parameter, and use that in an expression";
                Err(JobError::new(cause, remedy))
            }
        }
    }

    fn term(&mut self, expr: &Expr) -> Term {
        let used = || expr.names().map(|name| self.variables[name].term);
        let axes = used().fold(0, |axes, term| axes | term.axes);
        let has_units = expr.uses_units() || used().any(|term| term.has_units);
        let named = |name: &str| self.variables[name].term.node;
        Term { node: expr.fold(&mut self.graph, &named, &Unit::in_years), axes, has_units }
    }
}
