//! The columns of the result, and where each one's values come from.

use std::collections::HashSet;

use super::grouping::Grouping;
use super::rows::{ReducedColumns, RowBatch};
use crate::error::{Error, Result};
use crate::export::{BatchEncoder, Cells, EncodedBatch, Field};
use crate::job::{Column, Job, Origin};
use crate::tabular::ColumnKind;

pub struct TableLayout {
    pub grouping: Grouping,
    pub outputs: usize,
    /// `None` unless the job reduces.
    pub reduced: Option<ReducedColumns>,
    pub fields: Vec<Field>,
    pub value_names: Vec<String>,
    sources: Vec<FieldSource>,
}

#[derive(Clone, Copy)]
enum FieldSource {
    /// One of the job's inputs.
    Input(usize),
    /// A column of [`ResultRows`].
    Stored(usize),
    /// An input along the reduced axes, at the members that a column of [`ResultRows`] names.
    InputAt {
        input: usize,
        members: usize,
    },
    Status,
}

impl TableLayout {
    pub fn new(job: &Job) -> Result<Self> {
        let outputs = job.question().outputs.len();
        let mut layout = Self {
            grouping: Grouping::new(job),
            outputs,
            reduced: (!job.reduced_axes().is_empty()).then_some(ReducedColumns { outputs }),
            fields: Vec::new(),
            value_names: Vec::new(),
            sources: Vec::new(),
        };
        for (index, input) in job.inputs().iter().enumerate() {
            if !input.axes.iter().any(|axis| job.reduced_axes().contains(axis)) {
                layout.add(&input.name, input.kind, FieldSource::Input(index));
            }
        }
        (0..outputs).for_each(|output| layout.add_output(job, output));
        if let Some(columns) = layout.reduced {
            layout.add("failed_points", ColumnKind::Integer, FieldSource::Stored(columns.failed()));
        }
        layout.add("status", ColumnKind::Text, FieldSource::Status);
        layout.refuse_clashes().map(|()| layout)
    }

    /// Of one output, with no fields.
    #[cfg(test)]
    pub fn of_sizes(rows: u64, members: u64) -> Self {
        Self {
            grouping: Grouping::of_sizes(rows, members),
            outputs: 1,
            reduced: (members > 1).then_some(ReducedColumns { outputs: 1 }),
            fields: Vec::new(),
            value_names: Vec::new(),
            sources: Vec::new(),
        }
    }

    fn add(&mut self, name: &str, kind: ColumnKind, source: FieldSource) {
        self.fields.push(Field::new(name, kind));
        self.sources.push(source);
    }

    fn add_value(&mut self, name: String, kind: ColumnKind, column: usize) {
        self.add(&name, kind, FieldSource::Stored(column));
        self.value_names.push(name);
    }

    fn add_output(&mut self, job: &Job, index: usize) {
        let output = &job.question().outputs[index];
        let name = output.name.as_str();
        let kind = if output.is_count() { ColumnKind::Integer } else { ColumnKind::Float };
        let Some(columns) = self.reduced else { return self.add_value(name.into(), kind, index) };

        self.add_value(format!("{name}_min"), kind, columns.min(index));
        self.add_value(format!("{name}_mean"), ColumnKind::Float, columns.mean(index));
        self.add_value(format!("{name}_max"), kind, columns.max(index));
        for (extreme, members) in [("min", columns.min_at(index)), ("max", columns.max_at(index))] {
            for (input, along) in job.inputs().iter().enumerate() {
                let is_reduced = along.axes.iter().any(|axis| job.reduced_axes().contains(axis));
                if is_reduced && !matches!(along.origin, Origin::Derived) {
                    let name = format!("{name}_{extreme}_at_{}", along.name);
                    self.add(&name, along.kind, FieldSource::InputAt { input, members });
                }
            }
        }
    }

    fn refuse_clashes(&self) -> Result<()> {
        let mut names = HashSet::new();
        match self.fields.iter().find(|field| !names.insert(field.name.to_lowercase())) {
            Some(Field { name, .. }) => Err(Error::argument(
                format!("the result would have two columns named `{name}`"),
                "rename the parameter or the carried column",
            )),
            None => Ok(()),
        }
    }

    /// The number of columns in [`ResultRows`].
    pub fn width(&self) -> usize {
        self.reduced.map_or(self.outputs, |columns| columns.failed() + 1)
    }

    /// The columns of [`ResultRows`] that hold the least and the greatest values of an output.
    pub fn extremes(&self, output: usize) -> Vec<usize> {
        match self.reduced {
            Some(columns) => vec![columns.min(output), columns.max(output)],
            None => vec![output],
        }
    }

    /// Encodes a batch together with its inputs.
    pub fn encode(
        &self,
        job: &Job,
        batch: &RowBatch,
        encoder: &BatchEncoder,
    ) -> Result<EncodedBatch> {
        let (points, rows) = (self.grouping.first_members(&batch.numbers), &batch.rows);
        let build = |(&source, field): (&FieldSource, &Field)| match source {
            FieldSource::Input(input) => Some(job.input_column(input, points.selection())),
            FieldSource::InputAt { input, members } => {
                Some(self.input_at(job, input, rows.values(members)))
            }
            FieldSource::Stored(column) if field.kind == ColumnKind::Integer => {
                let counts = rows.values(column).iter().map(|&n| (!n.is_nan()).then_some(n as i64));
                Some(Column::Integer(counts.collect()))
            }
            FieldSource::Stored(_) | FieldSource::Status => None,
        };
        let built: Vec<Option<Column>> = self.sources.iter().zip(&self.fields).map(build).collect();
        let cells = built.iter().zip(&self.sources).map(|(built, source)| match (built, source) {
            (Some(column), _) => column.into(),
            (None, FieldSource::Stored(column)) => Cells::Float(rows.values(*column)),
            (None, _) => Cells::Status(&rows.statuses),
        });
        encoder.encode(&cells.collect::<Vec<_>>())
    }

    fn input_at(&self, job: &Job, input: usize, members: &[f64]) -> Column {
        let points: Vec<u64> =
            members.iter().map(|&member| self.grouping.grid_point(0, member as u64)).collect();
        let mut column = job.input_column(input, points.as_slice());
        for row in (0..members.len()).filter(|&row| members[row].is_nan()) {
            match &mut column {
                Column::Float(cells) => cells[row] = f64::NAN,
                Column::Integer(cells) => cells[row] = None,
                Column::Text(cells) => cells[row] = None,
            }
        }
        column
    }
}
