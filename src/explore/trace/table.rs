//! Traces as one long table, whose names differ even to readers that ignore case.

use std::collections::HashSet;
use std::path::Path;

use super::courses::{Quantity, Traces};
use crate::error::Result;
use crate::export::{self, Cells, Field, TableWriter};
use crate::job::Column;
use crate::tabular::ColumnKind;

impl Traces<'_> {
    /// What varies between the points, then the time, the compartments and the rest.
    pub fn fields(&self) -> Vec<Field> {
        let quantities = self.quantities();
        let mut taken = HashSet::new();
        let mut unique = |name: &str, suffix: &str| {
            let mut name = name.to_owned();
            while !taken.insert(name.to_lowercase()) {
                name.push_str(suffix);
            }
            name
        };
        // The names that every trace has are settled first, so that they never change.
        let mut names = vec![String::new(); quantities.len()];
        for is_compartment in [false, true] {
            for (unique_name, (name, quantity)) in names.iter_mut().zip(&quantities) {
                if matches!(quantity, Quantity::Compartment(_)) == is_compartment {
                    *unique_name = unique(name, "_compartment");
                }
            }
        }
        let inputs = self.job.inputs().iter();
        let inputs = inputs.map(|input| Field::new(unique(&input.name, "_parameter"), input.kind));
        inputs.chain(names.into_iter().map(|name| Field::new(name, ColumnKind::Float))).collect()
    }

    /// Writes a `.csv`, `.parquet` or `.arrow` file, which appears whole or not at all.
    pub fn save(&self, path: &Path) -> Result<()> {
        self.job.check_output(path)?;
        let mut writer = TableWriter::create(path, &self.fields(), &export::metadata(self.job))?;
        self.write(|batch| writer.write(batch))?;
        writer.finish()
    }

    /// Hands `write` one batch for each trace, laid out as [`Self::fields`].
    pub fn write<E>(&self, mut write: impl FnMut(&[Cells<'_>]) -> Result<(), E>) -> Result<(), E> {
        let quantities = self.quantities();
        for (point, course) in self.followed() {
            let repeated = vec![point; course.times.len()];
            let inputs: Vec<Column> = (0..self.job.inputs().len())
                .map(|k| self.job.input_column(k, &repeated[..]))
                .collect();
            let values = quantities.iter().map(|(_, quantity)| Cells::Float(quantity.of(course)));
            write(&inputs.iter().map(Cells::from).chain(values).collect::<Vec<_>>())?;
        }
        Ok(())
    }
}
