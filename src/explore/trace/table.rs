//! Traces as one long table, whose names differ even to readers that ignore case.

use std::collections::HashSet;
use std::path::Path;

use super::courses::Traces;
use super::quantities::Quantity;
use crate::error::Result;
use crate::export::{self, Cells, Field, TableWriter};
use crate::job::Column;
use crate::tabular::ColumnKind;

impl Traces<'_> {
    /// What varies between the points, then the time, the compartments and the rest.
    pub fn fields(&self) -> Vec<Field> {
        let quantities = &self.quantities.all;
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
        for (rank, suffix) in
            ["_compartment", "_compartment", "_expression"].into_iter().enumerate()
        {
            for (unique_name, (name, quantity)) in names.iter_mut().zip(quantities) {
                let own_rank = match quantity {
                    Quantity::Compartment(_) => 1,
                    Quantity::Expression(_) => 2,
                    _ => 0,
                };
                if own_rank == rank {
                    *unique_name = unique(name, suffix);
                }
            }
        }
        let inputs = self.inputs().map(|k| &self.job.inputs()[k]);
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
        let quantities = &self.quantities.all;
        for (trace, course) in self.followed() {
            let repeated = vec![self.point(trace); course.times.len()];
            let inputs: Vec<Column> =
                self.inputs().map(|k| self.job.input_column(k, &repeated[..])).collect();
            let values = quantities.iter().map(|(_, quantity)| Cells::Float(quantity.of(course)));
            write(&inputs.iter().map(Cells::from).chain(values).collect::<Vec<_>>())?;
        }
        Ok(())
    }

    /// The job's input columns, bar those that vary with the times of its measures.
    fn inputs(&self) -> impl Iterator<Item = usize> {
        let (inputs, times) = (self.job.inputs(), self.job.axes_of_times());
        (0..inputs.len()).filter(move |&k| !inputs[k].axes.iter().any(|axis| times.contains(axis)))
    }
}
