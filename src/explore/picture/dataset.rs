//! A sweep's result as a picture sees it: named columns, and blocks of rows.

use std::borrow::Cow;
use std::ops::Range;

use super::variable::{
    Provenance, RowAxis, Variable, columns_of_an_output, dimensions, inputs, outputs,
};
use crate::error::{Error, Result};
use crate::expr::Unit;
use crate::interrupt::Interrupt;
use crate::job::{self, Job, TimeAxis};
use crate::message::{Term, message};
use crate::plot::Datum;
use crate::point::Status;
use crate::spelling::suggest;
use crate::sweep::{ResultRows, Sweep};

pub struct Dataset<'a> {
    pub sweep: &'a Sweep,
    pub dimensions: Vec<RowAxis>,
    pub columns: Vec<Variable>,
    pub unit: Option<Unit>,
    /// The axes that only the measures' times use.
    pub times: Vec<(RowAxis, TimeAxis)>,
}

/// Consecutive rows, with their results unless they are unfinished.
pub struct RowBlock<'a> {
    pub rows: Range<u64>,
    results: Option<&'a ResultRows>,
    is_reduced: bool,
}

impl RowBlock<'_> {
    /// What to show for `value`, which is in the block's row `k`.
    #[inline]
    pub fn datum(&self, k: usize, value: f64) -> Datum {
        let Some(results) = self.results else { return Datum::Unfinished };
        // A reduced value that leaves out failed points must not pass for a whole one.
        match (results.statuses[k], value.is_nan()) {
            (Status::Ok | Status::Chaotic, true) => Datum::Null,
            (Status::Ok, false) => Datum::Value(value),
            (Status::Chaotic, false) => Datum::Chaotic(value),
            (_, false) if !self.is_reduced => Datum::Value(value),
            _ => Datum::Failed,
        }
    }
}

/// How the rows stood when they were read.
#[derive(Clone, Copy, Debug, Default)]
pub struct RowCounts {
    pub done: u64,
    pub failed: u64,
    pub chaotic: u64,
    /// Whether some rows were left out for failing their checksum.
    pub is_damaged: bool,
}

impl<'a> Dataset<'a> {
    pub fn new(sweep: &'a Sweep) -> Self {
        let job = sweep.job();
        let by_axis = dimensions(job);
        let mut columns = inputs(job, &by_axis);
        columns.extend(outputs(sweep));
        let dimensions: Vec<RowAxis> = by_axis.iter().flatten().copied().collect();
        let design = dimensions.iter().find(|dimension| dimension.is_design);
        if design.is_some() || sweep.total_rows() == 1 {
            let number = Variable::plain("point".into(), Provenance::Number);
            columns.push(Variable { along: design.copied(), is_count: true, ..number });
        }
        let times =
            job.time_axes().into_iter().filter_map(|time| Some((by_axis[time.axis]?, time)));
        Self { sweep, dimensions, columns, unit: job.time_unit(), times: times.collect() }
    }

    /// Whether the job's output that `column` shows changes along the `time` axis.
    pub fn follows(&self, column: &Variable, time: &TimeAxis) -> bool {
        let Provenance::Output(k) = column.source else { return false };
        time.outputs.contains(&(k / columns_of_an_output(self.sweep)))
    }

    /// Whether a design is a list of labels, and has no numbers to be drawn against.
    pub fn is_of_labels(&self, design: RowAxis) -> bool {
        let is_input = |column: &&Variable| matches!(column.source, Provenance::Input(_));
        let mut inputs = self.columns.iter().filter(|c| c.along == Some(design)).filter(is_input);
        design.is_design && inputs.all(|column| column.is_text)
    }

    pub fn job(&self) -> &Job {
        self.sweep.job()
    }

    pub fn is_reduced(&self) -> bool {
        !self.job().reduced_axes().is_empty()
    }

    pub fn rows(&self) -> u64 {
        self.sweep.total_rows()
    }

    /// The column that is named for a `role`.
    pub fn column(&self, role: &Term, name: &str) -> Result<&Variable> {
        let named = |name: &str| self.columns.iter().find(|column| column.name == name);
        let named_but = |fault| message!(role.clone(), format!(" names `{name}`, which {fault}"));
        named(name).or_else(|| named(&format!("{name}_mean"))).ok_or_else(|| {
            if self.job().fixed().iter().any(|fixed| fixed.0 == name) {
                let cause = named_but("has one value in this job");
                return Error::argument(cause, "leave it out, or make it an axis and run again");
            }
            let names = self.columns.iter().map(|column| column.name.as_str());
            let cause = named_but("is not among this sweep's columns");
            Error::argument(cause, suggest(name, names))
        })
    }

    /// The same, or the members of a measure with strata.
    pub fn members(&self, role: &Term, name: &str) -> Result<Vec<&Variable>> {
        let key = format!("measures.{name}[");
        let members = self.job().model().columns.iter().filter(|x| x.key.starts_with(&key));
        let members: Vec<_> = members.map(|x| self.column(role, &x.name)).collect::<Result<_>>()?;
        match self.column(role, name) {
            Err(_) if !members.is_empty() => Ok(members),
            found => found.map(|column| vec![column]),
        }
    }

    /// An input's values at some indices of the dimension that it lies along.
    pub fn along(&self, input: usize, dimension: RowAxis, indices: Range<u64>) -> job::Column {
        let points: Vec<u64> = indices.map(|index| index * dimension.point_stride).collect();
        self.job().input_column(input, &points[..])
    }

    /// A column's values in a block, with NaN for null, unfinished and text.
    pub fn numbers<'b>(&self, column: &Variable, block: &RowBlock<'b>) -> Cow<'b, [f64]> {
        let rows = block.rows.clone();
        match (column.source, block.results, column.along) {
            (Provenance::Output(k), Some(results), _) => results.values(k).into(),
            (Provenance::Input(k), ..) if self.is_reduced() => {
                let point =
                    |row| self.dimensions.iter().map(move |d| d.index(row) * d.point_stride);
                let points: Vec<u64> = rows.map(|row| point(row).sum()).collect();
                as_numbers(self.job().input_column(k, &points[..])).into()
            }
            (Provenance::Input(k), ..) => as_numbers(self.job().input_column(k, rows)).into(),
            (Provenance::Number, _, design) => rows
                .map(|row| (design.map_or(row, |design| design.index(row)) + 1) as f64)
                .collect(),
            _ => rows.map(|_| f64::NAN).collect(),
        }
    }

    /// Visits the finished rows in bounded memory, and at most `unfinished` of the others.
    pub fn scan(
        &self,
        mut unfinished: u64,
        interrupt: &Interrupt,
        mut visit: impl FnMut(&RowBlock<'_>),
    ) -> Result<RowCounts> {
        let is_reduced = self.is_reduced();
        let mut gap_before = |rows: Range<u64>| {
            let len = (rows.end - rows.start).min(unfinished);
            unfinished -= len;
            (len > 0).then_some(RowBlock {
                rows: rows.start..rows.start + len,
                results: None,
                is_reduced,
            })
        };
        let (mut counts, mut next) = (RowCounts::default(), 0);
        let scan = self.sweep.read_rows(interrupt, |results| {
            gap_before(next..results.first).iter().for_each(&mut visit);
            next = results.first + results.statuses.len() as u64;
            visit(&RowBlock { rows: results.first..next, results: Some(&results), is_reduced });
            counts.done += results.statuses.len() as u64;
            for &status in &results.statuses {
                counts.failed += u64::from(status.is_failure());
                counts.chaotic += u64::from(status == Status::Chaotic);
            }
            Ok(())
        })?;
        gap_before(next..self.rows()).iter().for_each(visit);
        Ok(RowCounts { is_damaged: !scan.damaged.is_empty(), ..counts })
    }
}

pub fn as_numbers(column: job::Column) -> Vec<f64> {
    match column {
        job::Column::Float(values) => values,
        job::Column::Integer(values) => {
            values.into_iter().map(|value| value.map_or(f64::NAN, |value| value as f64)).collect()
        }
        job::Column::Text(values) => vec![f64::NAN; values.len()],
    }
}
