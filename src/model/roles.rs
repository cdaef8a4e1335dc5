//! The parameters that a model gives a role: the scale of R0, defaults, and those with a season.

use super::binder::Binder;
use super::definition::{Definition, Forcing};
use super::parameters::{Role, Slot};
use super::season::{Season, Shapes};
use crate::expr::{Expr, Leaf, NodeId};
use crate::job_error::JobError;

/// The parameter that R0 is proportional to. Where a definition stands in for the one that is
/// named, it is the one factor of that definition which a job that gives R0 leaves without a value.
pub fn scale(name: &str, binder: &mut Binder<'_>) -> Result<Option<Slot>, JobError> {
    const KEY: &str = "model.scales_R0";
    if !binder.sections.declares(name) {
        return binder.known_parameter(KEY, name).map(Some);
    }
    if !binder.sections.given.contains("R0") {
        return Ok(None);
    }
    let nodes: Vec<NodeId> =
        binder.each_member(KEY, &Expr::Name(name.into()))?.members.iter().map(|x| x.1).collect();
    let Binder { graph, parameters, sections, .. } = binder;
    let is_free_factor = |&slot: &Slot| {
        let parameter = parameters.get(slot);
        parameter.role == Role::Required
            && !sections.given.contains(&parameter.name)
            && graph.degrees_in(&nodes, Leaf::Parameter(slot)).iter().all(|&x| x == Some(1.0))
    };
    let factor = graph.leaves(&nodes).filter_map(Leaf::parameter).find(is_free_factor);
    factor.map(Some).ok_or_else(|| {
        let cause = format!("both `R0` and the definition of `{name}` are given in full");
        let remedy =
            format!("write it as {name} = \"b * (...)\" with no value for b, or leave R0 out");
        JobError::new(cause, remedy).at(format!("define.{name}"))
    })
}

pub fn set_defaults(definition: &Definition, binder: &mut Binder<'_>) -> Result<(), JobError> {
    for (name, expr) in &definition.defaults {
        if binder.sections.declares(name) {
            continue;
        }
        let key = format!("model.defaults.{name}");
        let slot = binder.known_parameter(&key, name)?;
        let value = expr.evaluate_in(binder.sections.time_unit, &|_| f64::NAN);
        if !value.is_finite() {
            let cause = format!("the default of `{name}` is not a plain number");
            return Err(JobError::new(cause, "define it under [parameters] instead").at(key));
        }
        binder.parameters.set_default(slot, value);
    }
    Ok(())
}

pub fn season(
    index: usize,
    forcing: &Forcing,
    binder: &mut Binder<'_>,
) -> Result<Season, JobError> {
    let name = &forcing.parameter;
    let key = format!("forcing.{name}");
    let parameter = binder.known_parameter(&key, name).map_err(|error| {
        let remedy = "under [parameters] it stands for its mean: move what uses it to [define]";
        let is_given = binder.sections.given.contains(name);
        if is_given { JobError::new(error.cause(), remedy).at(&key) } else { error }
    })?;
    if !binder.graph.contains(Leaf::Season(index)) {
        let cause = format!("`{name}` is in none of the model's rates, so it cannot be seasonal");
        return Err(JobError::new(cause, "put the forcing on a rate's parameter").at(key));
    }
    let mut slot = |part: &str| binder.parameters.declare(&format!("{key}.{part}"), Role::OfSeason);
    Ok(Season {
        parameter,
        amplitude: slot("amplitude"),
        phase: slot("phase"),
        shapes: Shapes::new([forcing.shape.clone()].into(), None),
    })
}
