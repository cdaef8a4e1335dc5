//! The compartments of a flow model, one for each member, and finding them by what is written.

use std::ops::Range;

use indexmap::{IndexMap, IndexSet};

use super::binder::Binder;
use super::family::Pattern;
use super::names::Meaning;
use super::strata::Member;
use crate::expr::{Dependence, NodeId};
use crate::job_error::JobError;
use crate::spelling::suggest;

impl Binder<'_> {
    /// The places of each written compartment's members.
    pub fn groups(&self) -> IndexMap<String, Range<usize>> {
        let groups = self.table.compartments();
        groups.map(|(name, all, first)| (name.clone(), first..first + all.entries.len())).collect()
    }

    /// Each compartment's column.
    pub fn compartment_names(&self) -> Result<Vec<String>, JobError> {
        let (mut names, strata) = (IndexSet::new(), &self.sections.strata);
        let refuse = |cause, remedy: &str| Err(JobError::new(cause, remedy).at("model.initial"));
        for (name, family, _) in self.table.compartments() {
            for (place, entry) in family.entries.iter().enumerate() {
                let column = strata.column(name, &strata.members_at(&family.over, place));
                if entry.is_none() {
                    let all = strata.written(name, &family.over);
                    let remedy = format!("first give all members with \"{all}\" = 0");
                    return refuse(format!("`{column}` has no starting value"), &remedy);
                }
                if let Some(column) = names.replace(column) {
                    return refuse(format!("two compartments are named `{column}`"), "rename one");
                }
            }
        }
        if names.is_empty() {
            let remedy =
                r#"list them with their starting values: initial = { S = "1 - i", I = "i" }"#;
            return refuse("the model has no compartments".into(), remedy);
        }
        Ok(names.into_iter().collect())
    }

    pub fn starting_values(&mut self) -> Result<Vec<NodeId>, JobError> {
        let entries =
            self.table.compartments().flat_map(|(_, all, _)| all.entries.iter().flatten());
        let mut values = Vec::new();
        for entry in entries {
            let key = format!("model.initial.{}", entry.key);
            let value =
                self.with_members(&entry.members, |binder| binder.at_start(&key, entry.value))?;
            if self.graph.dependence(value) == Dependence::State {
                let cause = format!("the starting value of `{}` uses a compartment", entry.key);
                return Err(
                    JobError::new(cause, "write it with parameters and numbers only").at(key)
                );
            }
            values.push(value);
        }
        Ok(values)
    }

    /// The compartment that `pattern` names in the repeat with these `members`, unless it falls off
    /// the end.
    pub fn compartment(
        &self,
        pattern: &Pattern,
        members: &[Member],
    ) -> Result<Option<usize>, JobError> {
        let name = &pattern.name;
        let Some(Meaning::Compartments(family, first)) = self.table.meanings.get(name) else {
            let guess = suggest(name, self.table.compartments().map(|(name, ..)| name.as_str()));
            let remedy = format!("add it to `initial`, or else {guess}");
            return Err(JobError::new(format!("unknown compartment `{name}`"), remedy));
        };
        Ok(pattern.place(&family.over, members, &self.sections.strata)?.map(|place| first + place))
    }

    /// Every compartment that `text` names, with what the strata in it stand for there. A bare name
    /// covers all its members.
    pub fn covered(&self, text: &str) -> Result<Vec<(usize, Vec<Member>)>, JobError> {
        let pattern = Pattern::parse(text, "a compartment")?;
        if let Some(Meaning::Compartments(family, first)) = self.table.meanings.get(text) {
            return Ok((0..family.entries.len())
                .map(|place| (first + place, Vec::new()))
                .collect());
        }
        let mut covered = Vec::new();
        for members in self.sections.strata.repeats(pattern.strata())? {
            covered.extend(self.compartment(&pattern, &members)?.map(|found| (found, members)));
        }
        Ok(covered)
    }
}
