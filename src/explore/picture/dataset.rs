//! A sweep's result as a picture sees it: dimensions, columns, and blocks of rows.

use std::borrow::Cow;
use std::ops::Range;

use crate::error::{Error, Result};
use crate::interrupt::Interrupt;
use crate::job::{self, Job, Origin};
use crate::message::{Term, message};
use crate::plot::Datum;
use crate::point::Status;
use crate::spelling::suggest;
use crate::sweep::{ResultRows, Sweep};
use crate::tabular::ColumnKind;

/// An axis of the job that is not reduced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RowAxis {
    pub len: u64,
    row_stride: u64,
    point_stride: u64,
    /// Whether it runs through a sample or a points file, and not through one parameter's values.
    pub is_design: bool,
}

impl RowAxis {
    #[inline]
    pub fn index(&self, row: u64) -> u64 {
        row / self.row_stride % self.len
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Provenance {
    Input(usize),
    Output(usize),
    /// The number of a point in a sample or a points file, from 1; or of a sweep's only point.
    Number,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Variable {
    pub name: String,
    pub source: Provenance,
    /// The dimension that alone determines it, if there is one.
    pub along: Option<RowAxis>,
    /// Whether the job steps or samples it, as opposed to deriving or carrying it.
    pub is_varied: bool,
    pub is_text: bool,
    pub log: bool,
}

impl Variable {
    pub fn is_output(&self) -> bool {
        matches!(self.source, Provenance::Output(_))
    }

    /// Whether its values lie on a grid, so that it can be the axis of a curve or a map.
    pub fn is_on_grid(&self) -> bool {
        self.along.is_some_and(|dimension| !dimension.is_design)
    }
}

pub struct Dataset<'a> {
    pub sweep: &'a Sweep,
    pub dimensions: Vec<RowAxis>,
    pub columns: Vec<Variable>,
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
        match (results.statuses[k] == Status::Ok, value.is_nan()) {
            (true, true) => Datum::Null,
            (false, true) => Datum::Failed,
            (false, false) if self.is_reduced => Datum::Failed,
            (_, false) => Datum::Value(value),
        }
    }
}

/// How the rows stood when they were read.
#[derive(Clone, Copy, Debug, Default)]
pub struct RowCounts {
    pub done: u64,
    pub failed: u64,
    /// Whether some rows were left out for failing their checksum.
    pub is_damaged: bool,
}

impl<'a> Dataset<'a> {
    pub fn new(sweep: &'a Sweep) -> Self {
        let job = sweep.job();
        let by_axis = dimensions(job);
        let mut columns = inputs(job, &by_axis);
        let plain = |name: String, source, along| Variable {
            name,
            source,
            along,
            is_varied: false,
            is_text: false,
            log: false,
        };
        let outputs = sweep.value_names().into_iter().enumerate();
        columns.extend(outputs.map(|(k, name)| plain(name, Provenance::Output(k), None)));
        let dimensions: Vec<RowAxis> = by_axis.into_iter().flatten().collect();
        let design = dimensions.iter().find(|dimension| dimension.is_design);
        if design.is_some() || sweep.total_rows() == 1 {
            columns.push(plain("point".into(), Provenance::Number, design.copied()));
        }
        Self { sweep, dimensions, columns }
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
            counts.failed += results.statuses.iter().filter(|&&s| s != Status::Ok).count() as u64;
            Ok(())
        })?;
        gap_before(next..self.rows()).iter().for_each(visit);
        Ok(RowCounts { is_damaged: !scan.damaged.is_empty(), ..counts })
    }
}

/// One entry for each of the job's axes: none where it is reduced.
fn dimensions(job: &Job) -> Vec<Option<RowAxis>> {
    let mut dimensions = vec![None; job.axes().len()];
    let mut row_stride = 1;
    for (k, axis) in job.axes().iter().enumerate().rev() {
        if !job.reduced_axes().contains(&k) {
            let (len, is_design) = (axis.len, axis.values.is_empty());
            dimensions[k] = Some(RowAxis { len, row_stride, point_stride: axis.stride, is_design });
            row_stride *= len;
        }
    }
    dimensions
}

fn inputs(job: &Job, dimensions: &[Option<RowAxis>]) -> Vec<Variable> {
    let survives = |input: &job::Input| input.axes.iter().all(|&k| dimensions[k].is_some());
    let column = |(k, input): (usize, &job::Input)| Variable {
        name: input.name.clone(),
        source: Provenance::Input(k),
        along: if let [axis] = input.axes[..] { dimensions[axis] } else { None },
        is_varied: input.origin.varies_of_itself(),
        is_text: input.kind == ColumnKind::Text,
        log: match input.origin {
            Origin::Axis(axis) => job.axes()[axis].log || is_geometric(&job.axes()[axis].values),
            Origin::Sampled { log } => log,
            _ => false,
        },
    };
    job.inputs().iter().enumerate().filter(|(_, input)| survives(input)).map(column).collect()
}

/// Whether a list such as [1e-9, 1e-6, 1e-3] would huddle at one end of a linear axis.
fn is_geometric(values: &[f64]) -> bool {
    let (low, high) = values.iter().fold((f64::MAX, f64::MIN), |(a, b), &v| (a.min(v), b.max(v)));
    let huddled = values.iter().filter(|&&value| value <= 0.15 * high).count();
    low > 0.0 && high >= 30.0 * low && 2 * huddled >= values.len()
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
