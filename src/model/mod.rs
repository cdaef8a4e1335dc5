//! Models as data: expressions, flows and seasons.
//!
//! One [`Definition`] yields a model's equations, its linearisation, its stopping bound and its
//! branching process, so a new model needs no new code.

mod binder;
pub mod builtin;
mod definition;
pub mod event;
mod flows;
mod matrix;
mod measure;
pub mod parameters;
mod regime;
mod renewal;
mod season;
mod shape;
pub mod structure;

pub use definition::{Definition, Forcing, KernelStage, Kind};
pub use flows::{Flow, FlowModel};
pub use matrix::MatrixModel;
pub use measure::{Measure, MeasureKind};
pub use parameters::{Parameters, Role, Slot};
pub use regime::Regime;
pub use renewal::{RenewalKernel, RenewalModel};
pub use season::{Season, Series, Shapes};
pub use shape::{Harmonic, Piece, Shape};

use crate::expr::{Graph, Leaf};
use crate::job_error::JobError;
use binder::{Binder, Sign};
use builtin::Builtin;

/// A checked model together with its seasons.
#[derive(Clone, Debug)]
pub struct Model {
    /// The built-in model that this is, if it was asked for by name.
    pub builtin: Option<&'static Builtin>,
    pub graph: Graph,
    pub parameters: Parameters,
    pub seasons: Vec<Season>,
    pub series: Vec<Series>,
    /// The parameter that R0 is proportional to.
    pub scales_r0: Option<Slot>,
    pub dynamics: Dynamics,
    /// What must not be negative in a renewal or matrix model.
    pub signs: Vec<Sign>,
}

#[derive(Clone, Debug)]
pub enum Dynamics {
    Flows(FlowModel),
    Renewal(RenewalModel),
    Matrix(MatrixModel),
}

impl Model {
    /// The seasons are exactly `forcings`, in order: the default cosine is the caller's to add.
    pub fn new(definition: &Definition, forcings: &[Forcing]) -> Result<Self, JobError> {
        refuse_stray_keys(definition)?;
        let mut binder = Binder::new(forcings);
        let dynamics = match definition.kind {
            Kind::Flows => Dynamics::Flows(FlowModel::new(definition, &mut binder)?),
            Kind::Renewal => Dynamics::Renewal(RenewalModel::new(definition, &mut binder)?),
            Kind::Matrix => Dynamics::Matrix(MatrixModel::new(definition, &mut binder)?),
        };
        if let Some(name) = &definition.seasonal {
            binder.known_parameter("model.seasonal", name)?;
        }
        let scales_r0 = (definition.scales_r0.as_ref())
            .map(|name| binder.known_parameter("model.scales_R0", name))
            .transpose()?;
        set_defaults(definition, &mut binder)?;
        let seasons = (forcings.iter().enumerate())
            .map(|(index, forcing)| season(index, forcing, &mut binder))
            .collect::<Result<_, _>>()?;
        let Binder { graph, parameters, signs, .. } = binder;
        Ok(Self {
            builtin: None,
            graph,
            parameters,
            seasons,
            series: Vec::new(),
            scales_r0,
            dynamics,
            signs,
        })
    }

    /// A built-in model without seasons.
    pub fn of_builtin(builtin: &'static Builtin) -> Result<Self, JobError> {
        Ok(Self { builtin: Some(builtin), ..Self::new(&builtin.definition(), &[])? })
    }

    pub fn flows(&self) -> Option<&FlowModel> {
        match &self.dynamics {
            Dynamics::Flows(flows) => Some(flows),
            Dynamics::Renewal(_) | Dynamics::Matrix(_) => None,
        }
    }
}

fn refuse_stray_keys(definition: &Definition) -> Result<(), JobError> {
    let Some((key, owner)) = definition.stray_key() else { return Ok(()) };
    Err(JobError::new(
        format!("a model of kind \"{}\" has no `{key}`", definition.kind.name()),
        format!("remove it, or set kind = \"{}\"", owner.name()),
    )
    .at(format!("model.{key}")))
}

fn set_defaults(definition: &Definition, binder: &mut Binder<'_>) -> Result<(), JobError> {
    for (name, expr) in &definition.defaults {
        let key = format!("model.defaults.{name}");
        let slot = binder.known_parameter(&key, name)?;
        let value = expr.evaluate(&|_| f64::NAN);
        if !value.is_finite() {
            let cause = format!("the default of `{name}` is not a plain number");
            return Err(JobError::new(cause, "define it under [parameters] instead").at(key));
        }
        binder.parameters.set_default(slot, value);
    }
    Ok(())
}

fn season(index: usize, forcing: &Forcing, binder: &mut Binder<'_>) -> Result<Season, JobError> {
    let name = &forcing.parameter;
    let key = format!("forcing.{name}");
    let parameter = binder.known_parameter(&key, name)?;
    if !binder.graph.contains(Leaf::Season(index)) {
        let cause = format!("`{name}` is in none of the model's rates, so it cannot be seasonal");
        return Err(JobError::new(cause, "put the forcing on a rate's parameter").at(key));
    }
    let mut slot = |part: &str| binder.parameters.declare(&format!("{key}.{part}"), Role::OfSeason);
    Ok(Season {
        parameter,
        amplitude: slot("amplitude"),
        phase: slot("phase"),
        shapes: forcing.shape.clone().into(),
    })
}
