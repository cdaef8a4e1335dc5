//! The dimensions of a sweep's rows, and the columns that a picture can show.

use crate::job::{self, Job, Origin};
use crate::sweep::Sweep;
use crate::tabular::ColumnKind;

/// An axis of the job that is not reduced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RowAxis {
    pub len: u64,
    row_stride: u64,
    pub point_stride: u64,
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
    pub is_count: bool,
    /// Whether it is in the job's unit of time.
    pub is_time: bool,
    pub log: bool,
}

impl Variable {
    pub fn plain(name: String, source: Provenance) -> Self {
        let (is_varied, is_text, is_count, is_time, log) = Default::default();
        Self { name, source, along: None, is_varied, is_text, is_count, is_time, log }
    }

    pub fn is_output(&self) -> bool {
        matches!(self.source, Provenance::Output(_))
    }

    /// Whether its values lie on a grid, so that it can be the axis of a curve or a map.
    pub fn is_on_grid(&self) -> bool {
        self.along.is_some_and(|dimension| !dimension.is_design)
    }
}

/// One entry for each of the job's axes: none where it is reduced.
pub fn dimensions(job: &Job) -> Vec<Option<RowAxis>> {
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

pub fn inputs(job: &Job, dimensions: &[Option<RowAxis>]) -> Vec<Variable> {
    let survives = |input: &job::Input| input.axes.iter().all(|&k| dimensions[k].is_some());
    let column = |(k, input): (usize, &job::Input)| Variable {
        name: input.name.clone(),
        source: Provenance::Input(k),
        along: if let [axis] = input.axes[..] { dimensions[axis] } else { None },
        is_varied: input.origin.varies_of_itself(),
        is_text: input.kind == ColumnKind::Text,
        is_count: false,
        is_time: job.is_time(&input.name),
        log: match input.origin {
            Origin::Axis(axis) => job.axes()[axis].log || is_geometric(&job.axes()[axis].values),
            Origin::Sampled { log } => log,
            _ => false,
        },
    };
    job.inputs().iter().enumerate().filter(|(_, input)| survives(input)).map(column).collect()
}

/// One, or the minimum, the mean and the maximum.
pub fn columns_of_an_output(sweep: &Sweep) -> usize {
    if sweep.job().reduced_axes().is_empty() { 1 } else { 3 }
}

pub fn outputs(sweep: &Sweep) -> Vec<Variable> {
    let job = sweep.job();
    let column = |(k, name): (usize, String)| {
        let field = sweep.columns().iter().find(|field| field.name == name);
        let is_count = field.is_some_and(|field| field.kind == ColumnKind::Integer);
        let is_time = job.is_time(&job.question().outputs[k / columns_of_an_output(sweep)].name);
        Variable { is_count, is_time, ..Variable::plain(name, Provenance::Output(k)) }
    };
    sweep.value_names().into_iter().enumerate().map(column).collect()
}

/// Whether a list such as [1e-9, 1e-6, 1e-3] would huddle at one end of a linear axis.
fn is_geometric(values: &[f64]) -> bool {
    let (low, high) = values.iter().fold((f64::MAX, f64::MIN), |(a, b), &v| (a.min(v), b.max(v)));
    let huddled = values.iter().filter(|&&value| value <= 0.15 * high).count();
    low > 0.0 && high >= 30.0 * low && 2 * huddled >= values.len()
}
