//! The value of one member of a definition, an array or a measure.

use super::binder::{Binder, Mode, Use, factor_of};
use super::family::{Entry, Family};
use super::names::{Meaning, Named};
use super::parameters::{Role, Slot};
use super::sections::MeasureDefinition;
use crate::expr::{Expr, Graph, Lowered, Namespace, NodeId};
use crate::job_error::JobError;

impl<'a> Binder<'a> {
    /// The member at this `place` of a name that [has members](Self::strata_of).
    pub fn member(&mut self, name: &str, place: usize) -> Lowered {
        if let Some(family) = self.measures(name) {
            return self.measure(name, family, place);
        }
        match &self.table.meanings[name] {
            Meaning::Values(family, kind) => self.value(name, *kind, family, place),
            Meaning::Compartments(_, first) => Ok(self.graph.compartment(first + place)),
            _ => self.named(name, &[]),
        }
    }

    pub fn column<T>(&self, name: &str, family: &Family<'a, T>, place: usize) -> String {
        let strata = &self.sections.strata;
        strata.column(name, &strata.members_at(&family.over, place))
    }

    fn entry<T>(
        &self,
        name: &str,
        family: &'a Family<'a, T>,
        place: usize,
    ) -> Result<&'a Entry<'a, T>, JobError> {
        family.entries[place].as_ref().ok_or_else(|| {
            let written = self.sections.strata.written(name, &family.over);
            let cause = format!("no key gives the member {}", self.column(name, family, place));
            JobError::new(cause, format!("first give all members with the key \"{written}\""))
        })
    }

    fn value(
        &mut self,
        name: &str,
        kind: Named,
        family: &'a Family<'a, Expr>,
        place: usize,
    ) -> Lowered {
        let entry = self.entry(name, family, place)?;
        let used = Use { name: name.to_owned(), is_measure: false, place, arguments: Vec::new() };
        let value = self.expand(used, |binder| {
            let key = format!("{}.{}", kind.section(), entry.key);
            binder
                .with_members(&entry.members, |binder| binder.bind(&key, entry.value, Mode::InTime))
        })?;
        // Only a slot can be a seed or have a season, so such a definition gets one as a factor.
        let is_forced = self.forcings.iter().any(|forcing| forcing.parameter == name);
        if !is_forced && !self.seeds.iter().any(|seed| seed == name) {
            return Ok(value);
        }
        let slot = self.parameters.declare(&factor_of(name), Role::One);
        let factor = self.in_season(name, slot);
        Ok(self.graph.mul(value, factor))
    }

    /// The member at this `place` of a measure, as a formula reads it.
    pub fn measure(
        &mut self,
        name: &str,
        family: &'a Family<'a, MeasureDefinition>,
        place: usize,
    ) -> Lowered {
        let entry = self.entry(name, family, place)?;
        let MeasureDefinition::Formula(formula) = entry.value else {
            return Ok(self.operand(self.column(name, family, place)));
        };
        let used = Use { name: name.to_owned(), is_measure: true, place, arguments: Vec::new() };
        self.expand(used, |binder| {
            let key = format!("measures.{}", entry.key);
            binder.with_members(&entry.members, |binder| binder.bind(&key, formula, Mode::Formula))
        })
    }

    pub fn operand(&mut self, column: String) -> NodeId {
        let known = self.parameters.len();
        let slot = self.parameters.declare(&format!("results.{column}"), Role::Computed);
        if slot == known {
            self.operands.push((slot, column));
        }
        self.graph.parameter(slot)
    }

    pub fn in_season(&mut self, name: &str, slot: Slot) -> NodeId {
        let mean = self.graph.parameter(slot);
        let season = self.forcings.iter().position(|forcing| forcing.parameter == name);
        let factor = season.map_or(Graph::ONE, |season| self.graph.season(season));
        self.graph.mul(mean, factor)
    }
}
