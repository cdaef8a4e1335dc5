//! Resolving every parameter to a number, an axis, or a formula over axes.

use indexmap::IndexMap;

use super::axes::AxisPlan;
use super::order;
use super::seasons::SeasonPlan;
use super::variable::{Binding, Variable, Written};
use crate::expr::{Expr, Graph, NodeId, Unit};
use crate::job::parse::{Document, ParameterSpec, RangeSpec, key_of};
use crate::job_error::JobError;
use crate::model::{Model, Role};
use crate::space::{Range, Space, Span};
use crate::wording::number;

pub struct Scope {
    /// The job's parameters in file order, then those of the points file, then the defaults.
    pub variables: IndexMap<String, Variable>,
    /// The amplitude and the phase of each season.
    pub seasons: Vec<[Binding; 2]>,
    /// What fills each slot of the model's parameters: NaN if nothing does.
    pub slots: Vec<NodeId>,
}

/// The job's names must have been checked.
pub fn resolve(
    document: &Document,
    model: &Model,
    seasons: &[SeasonPlan],
    axis_plan: AxisPlan,
) -> Result<(Scope, Space), JobError> {
    let time_unit = model.time_unit;
    let mut resolver =
        Resolver { graph: Graph::default(), variables: IndexMap::new(), axis_plan, time_unit };
    resolver.add_implicit(document, model);
    for index in order::dependencies_first(&document.parameters)? {
        let Some((name, spec)) = document.parameters.get_index(index) else { continue };
        let variable = resolver.variable(name, spec).map_err(|error| error.at(key_of(name)))?;
        resolver.variables.insert(name.clone(), variable);
    }
    let of_season = |season: &SeasonPlan| {
        let mut bind =
            |x| resolver.binding(x).map_err(|e| e.at(format!("forcing.{}", season.name())));
        Ok([bind(&season.amplitude)?, bind(&season.phase)?])
    };
    let seasons = seasons.iter().map(of_season).collect::<Result<Vec<_>, JobError>>()?;

    let Resolver { mut graph, mut variables, axis_plan, .. } = resolver;
    variables
        .sort_by_cached_key(|name, _| document.parameters.get_index_of(name).unwrap_or(usize::MAX));
    let unset = graph.number(f64::NAN);
    let node_of = |name: &str| variables.get(name).map_or(unset, |variable| variable.binding.node);
    let mut slots: Vec<NodeId> = (model.parameters.iter())
        .map(|p| if p.role == Role::One { Graph::ONE } else { node_of(&p.name) })
        .collect();
    for (season, [amplitude, phase]) in model.seasons.iter().zip(&seasons) {
        (slots[season.amplitude], slots[season.phase]) = (amplitude.node, phase.node);
    }
    for name in axis_plan.place_indices() {
        let index = graph.parameter(axis_plan.coordinate_and_axis(&name).0);
        model.parameters.slot(&name).inspect(|&slot| slots[slot] = index);
    }
    let space = axis_plan.into_space(document, graph, &variables)?;
    Ok((Scope { variables, seasons, slots }, space))
}

struct Resolver {
    graph: Graph,
    variables: IndexMap<String, Variable>,
    axis_plan: AxisPlan,
    time_unit: Unit,
}

impl Resolver {
    /// Adds the columns of the points file, and the defaults of what is not given.
    fn add_implicit(&mut self, document: &Document, model: &Model) {
        for name in self.axis_plan.file_parameters() {
            let binding = self.coordinate(&name, false);
            self.variables.insert(name, Variable { binding, written: Written::InFile });
        }
        for parameter in model.parameters.iter() {
            let name = &parameter.name;
            if let Role::Default(value) = parameter.role
                && !document.parameters.contains_key(name)
                && !self.variables.contains_key(name)
            {
                let binding = Binding { node: self.graph.number(value), axes: 0, has_units: false };
                self.variables
                    .insert(name.clone(), Variable { binding, written: Written::Default });
            }
        }
    }

    fn coordinate(&mut self, name: &str, has_units: bool) -> Binding {
        let (coordinate, axis) = self.axis_plan.coordinate_and_axis(name);
        Binding { node: self.graph.parameter(coordinate), axes: 1 << axis, has_units }
    }

    fn variable(&mut self, name: &str, spec: &ParameterSpec) -> Result<Variable, JobError> {
        let mut has_units = false;
        let written = match spec {
            ParameterSpec::One(expr) => {
                return Ok(Variable {
                    binding: self.binding(expr)?,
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
        Ok(Variable { binding: self.coordinate(name, has_units), written })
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
        let binding = self.binding(expr)?;
        *has_units |= binding.has_units;
        match binding.fixed(&self.graph) {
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

    fn binding(&mut self, expr: &Expr) -> Result<Binding, JobError> {
        let known = |name: &str| self.variables.get(name).map(|variable| variable.binding);
        let used = || expr.names().filter_map(|name| known(name));
        let axes = used().fold(0, |axes, binding| axes | binding.axes);
        let has_units = expr.uses_units() || used().any(|binding| binding.has_units);
        let node =
            expr.lower_with(&mut self.graph, self.time_unit, &|_, x| Some(known(x)?.node))?;
        Ok(Binding { node, axes, has_units })
    }
}
