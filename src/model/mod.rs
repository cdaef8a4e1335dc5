//! Models as data: expressions, flows and seasons.
//!
//! One [`Definition`] yields a model's equations, its linearisation, its stopping bound and its
//! branching process, so a new model needs no new code.

mod ageing;
mod binder;
pub mod builtin;
mod columns;
mod compartments;
mod definition;
pub mod event;
mod events;
mod family;
mod flows;
mod lookup;
mod matrix;
mod measure;
mod members;
mod names;
mod observation;
mod observations;
pub mod parameters;
mod pieces;
mod purpose;
mod regime;
mod renewal;
mod roles;
mod season;
mod sections;
mod shape;
mod strata;
pub mod structure;
mod watched;

pub use ageing::{Ageing, Passage};
pub use columns::{ColumnSource, MeasureColumn};
pub use definition::{Definition, Forcing, KernelStage, Kind};
pub use flows::{Flow, FlowModel};
pub use matrix::MatrixModel;
pub use measure::{Measure, MeasureKind};
pub use names::{Named, TIME};
pub use observation::{
    Dated, Distribution, LOG_LIKELIHOOD, Observation, ObservationDefinition, Observed,
};
pub use parameters::{Parameters, Role, Slot};
pub use pieces::{Interpolation, Piece, Pieces};
pub use regime::Regime;
pub use renewal::{RenewalKernel, RenewalModel};
pub use season::{Season, Series, Shapes};
pub use sections::{Array, EventDefinition, MeasureDefinition, Sections};
pub use shape::{Harmonic, Shape};
pub use strata::Strata;
pub use watched::Watched;

use indexmap::IndexMap;

use crate::expr::{Graph, Leaf, NodeId, Unit};
use crate::job_error::JobError;
use binder::{Binder, Sign};
use builtin::Builtin;
use names::NameTable;

/// A checked model together with its seasons.
#[derive(Clone, Debug)]
pub struct Model {
    /// The built-in model that this is, if it was asked for by name and the job leaves it as it is.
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
    pub time_unit: Unit,
    /// What each name that is no parameter stands for.
    pub names: IndexMap<String, Named>,
    /// The slots that stand for a season or a series at t0.
    pub starts: Vec<(Slot, Leaf)>,
    /// Those of the job's measures.
    pub columns: Vec<MeasureColumn>,
    /// The slots by which formulas read other columns, with those columns' names.
    pub operands: Vec<(Slot, String)>,
    /// One for each of [`Sections::watched`].
    pub watched: Vec<Watched>,
}

#[derive(Clone, Debug)]
pub enum Dynamics {
    Flows(FlowModel),
    Renewal(RenewalModel),
    Matrix(MatrixModel),
}

impl Model {
    /// The seasons are exactly `forcings`, in order: the default cosine is the caller's to add.
    pub fn new(
        definition: &Definition,
        forcings: &[Forcing],
        sections: &Sections,
    ) -> Result<Self, JobError> {
        refuse_stray_keys(definition, sections)?;
        let table = NameTable::new(definition, sections)?;
        let mut binder = Binder::new(definition, forcings, sections, &table);
        let mut dynamics = match definition.kind {
            Kind::Flows => Dynamics::Flows(FlowModel::new(definition, &mut binder)?),
            Kind::Renewal => Dynamics::Renewal(RenewalModel::new(definition, &mut binder)?),
            Kind::Matrix => Dynamics::Matrix(MatrixModel::new(definition, &mut binder)?),
        };
        let flows = if let Dynamics::Flows(flows) = &mut dynamics { Some(flows) } else { None };
        let columns = binder.columns(flows)?;
        let watched = match &dynamics {
            Dynamics::Flows(flows) => sections
                .watched
                .iter()
                .map(|x| binder.watched(x, flows))
                .collect::<Result<_, _>>()?,
            Dynamics::Renewal(_) | Dynamics::Matrix(_) => Vec::new(),
        };
        binder.unused_definitions()?;
        if let Some(name) =
            definition.seasonal.as_ref().filter(|name| !binder.sections.declares(name))
        {
            binder.known_parameter("model.seasonal", name)?;
        }
        let scales_r0 = definition.scales_r0.as_ref().map(|name| roles::scale(name, &mut binder));
        let scales_r0 = scales_r0.transpose()?.flatten();
        roles::set_defaults(definition, &mut binder)?;
        let seasons = (forcings.iter().enumerate())
            .map(|(index, forcing)| roles::season(index, forcing, &mut binder))
            .collect::<Result<_, _>>()?;
        let Binder { graph, parameters, signs, starts, operands, .. } = binder;
        Ok(Self {
            builtin: None,
            graph,
            parameters,
            seasons,
            series: Vec::new(),
            scales_r0,
            dynamics,
            signs,
            time_unit: sections.time_unit,
            names: table.meanings.iter().map(|(name, x)| (name.clone(), x.kind())).collect(),
            starts,
            columns,
            operands,
            watched,
        })
    }

    /// A built-in model without seasons.
    pub fn of_builtin(builtin: &'static Builtin) -> Result<Self, JobError> {
        Ok(Self {
            builtin: Some(builtin),
            ..Self::new(&builtin.definition(), &[], &Sections::default())?
        })
    }

    /// A slot with this name, whose value the job computes.
    pub fn computed_slot(&mut self, name: &str) -> Slot {
        self.parameters.declare(name, Role::Computed)
    }

    /// The parameter or the definition that has this season.
    pub fn forced_name(&self, season: &Season) -> &str {
        let name = &self.parameters.get(season.parameter).name;
        name.strip_prefix(&binder::factor_of("")).unwrap_or(name)
    }

    pub fn flows(&self) -> Option<&FlowModel> {
        match &self.dynamics {
            Dynamics::Flows(flows) => Some(flows),
            Dynamics::Renewal(_) | Dynamics::Matrix(_) => None,
        }
    }

    pub fn observations(&self) -> &[Observation] {
        self.flows().map_or(&[], |flows| &flows.observations)
    }

    /// The slots that the times of measures read, and that play no part in the course itself.
    pub fn time_slots(&self) -> Vec<Slot> {
        let Some(flows) = self.flows() else { return Vec::new() };
        let slots = |nodes: Vec<NodeId>| self.graph.leaves(&nodes).filter_map(Leaf::parameter);
        let times = flows.measures.iter().flat_map(Measure::times);
        let course = self.course_slots();
        slots(times.collect()).filter(|&slot| !course[slot]).collect()
    }

    /// For each slot, whether anything but formulas and the times of measures may read it.
    pub fn course_slots(&self) -> Vec<bool> {
        let Some(flows) = self.flows() else { return vec![true; self.parameters.len()] };
        let mut nodes = flows.initial.clone();
        nodes.extend(flows.flows.iter().map(|flow| flow.rate));
        nodes.extend(flows.events.iter().flat_map(event::Event::nodes));
        nodes.extend(flows.measures.iter().map(|measure| measure.expression));
        nodes.extend(flows.observations.iter().flat_map(Observation::nodes));
        nodes.extend(flows.final_size.into_iter().chain([flows.prevalence]));
        let mut is_read: Vec<bool> =
            self.parameters.iter().map(|x| x.first_use.is_none()).collect();
        is_read[..parameters::COMMON.len()].fill(true);
        self.graph.leaves(&nodes).filter_map(Leaf::parameter).for_each(|slot| is_read[slot] = true);
        is_read
    }
}

fn refuse_stray_keys(definition: &Definition, sections: &Sections) -> Result<(), JobError> {
    if definition.kind != Kind::Flows && !sections.events.is_empty() {
        let cause = format!("a model of kind \"{}\" has no events", definition.kind.name());
        return Err(JobError::new(cause, "remove them, or write the model as flows").at("events"));
    }
    let Some((key, owner)) = definition.stray_key() else { return Ok(()) };
    Err(JobError::new(
        format!("a model of kind \"{}\" has no `{key}`", definition.kind.name()),
        format!("remove it, or set kind = \"{}\"", owner.name()),
    )
    .at(format!("model.{key}")))
}
