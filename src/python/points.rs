//! The points that arrays and a job's own axes make together, solved on all cores.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use super::watch::Worker;
use crate::error::{Error, Result};
use crate::job::{Column, Job, Sites};
use crate::limits;
use crate::point::{Status, Values};
use crate::sweep::{Event, Stage};
use crate::wording::count;

/// In integrations: enough to fill the widest kernel's lanes.
const SMALLEST_BATCH: usize = 32;
/// In rows.
const LARGEST_BATCH: usize = 16_384;
/// A thread's batches grow until they take this long.
const BATCH_TIME: Duration = Duration::from_millis(100);

/// Asked about an invalid element of the arrays, with its values. It may refuse the whole call.
pub type Judge<'a> = &'a (dyn Fn(usize, &[f64]) -> Result<()> + Sync);

/// A row for each element of the arrays and, within it, for each of the job's own points.
pub struct Points<'a> {
    job: &'a Job,
    rows: usize,
    /// Axes, and their values at each element or at all.
    moved: Vec<(usize, Vec<f64>)>,
    /// Axes, and each element's position on them.
    picks: Vec<(usize, Vec<u64>)>,
    /// The numbers of the points that are first on all those axes.
    own: Vec<u64>,
    /// How many consecutive rows are known to share one integration.
    bundle: usize,
}

pub struct Solved {
    /// The inputs that were asked for, then the outputs.
    pub columns: Vec<Vec<f64>>,
    pub statuses: Vec<Status>,
}

struct Shared {
    solved: Solved,
    taken: usize,
    done: usize,
    error: Option<Error>,
}

impl<'a> Points<'a> {
    pub fn new(
        job: &'a Job,
        elements: usize,
        moved: Vec<(usize, Vec<f64>)>,
        picks: Vec<(usize, Vec<u64>)>,
    ) -> Result<Self> {
        let is_own =
            |k: &usize| !moved.iter().any(|x| x.0 == *k) && !picks.iter().any(|x| x.0 == *k);
        let axes = || (0..job.axes().len()).filter(is_own).map(|k| &job.axes()[k]);
        let rows = axes().fold(elements.max(1) as u64, |rows, axis| rows.saturating_mul(axis.len));
        if rows > limits::POINTS_IN_ARRAYS {
            return Err(too_many(rows));
        }
        let own: Vec<u64> = axes().fold(vec![0], |points, axis| {
            let along = |point| (0..axis.len).map(move |index| point + index * axis.stride);
            points.into_iter().flat_map(along).collect()
        });
        let bundle = job.axes_of_times().filter(is_own).map(|k| job.axes()[k].len).product::<u64>();
        Ok(Self { job, rows: elements * own.len(), moved, picks, own, bundle: bundle as usize })
    }

    pub fn own(&self) -> usize {
        self.own.len()
    }

    /// The column of an input that is no parameter.
    pub fn labels(&self, input: usize) -> Column {
        self.job.input_column(input, &self.numbers(0..self.rows)[..])
    }

    pub fn solve(&self, inputs: &[usize], judge: Judge<'_>, worker: &Worker) -> Result<Solved> {
        let width = inputs.len() + self.job.question().outputs.len();
        let columns = (0..width).map(|_| self.room()).collect::<Result<_>>()?;
        let solved = Solved { columns, statuses: self.room()? };
        let shared = Mutex::new(Shared { solved, taken: 0, done: 0, error: None });
        let threads = match self.rows.div_ceil(SMALLEST_BATCH * self.bundle) {
            0 | 1 => 1,
            batches => batches.min(worker.control().thread_count()),
        };
        let work = || {
            if let Err(error) = self.work(&shared, threads, inputs, judge, worker) {
                lock(&shared).error.get_or_insert(error);
                worker.interrupt.raise();
            }
        };
        self.report(0, worker);
        thread::scope(|scope| {
            // Where the system allows fewer threads, those do it all.
            (1..threads).for_each(|_| drop(thread::Builder::new().spawn_scoped(scope, work)));
            work();
        });
        let Shared { solved, error, .. } =
            shared.into_inner().unwrap_or_else(PoisonError::into_inner);
        error.map_or(Ok(solved), Err)
    }

    fn work(
        &self,
        shared: &Mutex<Shared>,
        threads: usize,
        inputs: &[usize],
        judge: Judge<'_>,
        worker: &Worker,
    ) -> Result<()> {
        let mut bundles = 2 * SMALLEST_BATCH;
        loop {
            let rows = {
                let taken = &mut lock(shared).taken;
                let share =
                    (self.rows - *taken).div_ceil(threads * self.bundle).max(SMALLEST_BATCH);
                let end = self.rows.min(*taken + bundles.min(share) * self.bundle);
                std::mem::replace(taken, end)..end
            };
            if rows.is_empty() {
                return Ok(());
            }
            worker.interrupt.check()?;
            let started = Instant::now();
            let batch = self.solve_rows(rows.clone(), inputs, judge, worker)?;
            if started.elapsed() < BATCH_TIME && bundles * self.bundle < LARGEST_BATCH {
                bundles *= 2;
            }
            let Shared { solved, done, .. } = &mut *lock(shared);
            for (all, some) in solved.columns.iter_mut().zip(&batch.columns) {
                place(all, rows.start, some);
            }
            place(&mut solved.statuses, rows.start, &batch.statuses);
            *done += rows.len();
            self.report(*done, worker);
        }
    }

    /// One small batch is not worth waking Python's thread for.
    fn report(&self, done: usize, worker: &Worker) {
        if self.rows > SMALLEST_BATCH {
            let (done, total) = (done as u64, self.rows as u64);
            worker.tell(Event::Progress { stage: Stage::Computing, done, total });
        }
    }

    fn solve_rows(
        &self,
        rows: Range<usize>,
        inputs: &[usize],
        judge: Judge<'_>,
        worker: &Worker,
    ) -> Result<Solved> {
        let numbers = self.numbers(rows.clone());
        let values: Vec<Vec<f64>> =
            self.moved.iter().map(|(_, values)| self.spread(values, rows.clone())).collect();
        let axes: Vec<_> = self.moved.iter().zip(&values).map(|(x, y)| (x.0, &y[..])).collect();
        let sites = || match axes.is_empty() {
            true => Sites::from(&numbers[..]),
            false => Sites::Moved { points: numbers[..].into(), axes: &axes },
        };
        let results = self.job.solve(sites(), &worker.interrupt)?;
        if results.statuses.contains(&Status::Undefined)
            && let Some(row) = self.job.first_invalid(&sites())
        {
            let at: Vec<f64> = values.iter().map(|values| values[row % values.len()]).collect();
            judge((rows.start + row) / self.own(), &at)?;
        }
        let full = |values| match values {
            Values::Fixed(value) => vec![value; rows.len()],
            Values::Varying(values) => values,
        };
        let inputs = self.job.parameters_at(inputs, &sites()).into_iter().map(full);
        Ok(Solved { columns: inputs.chain(results.columns).collect(), statuses: results.statuses })
    }

    /// The job's point for each of the `rows`.
    fn numbers(&self, rows: Range<usize>) -> Vec<u64> {
        let own = self.own[rows.start % self.own()..].iter().chain(self.own.iter().cycle());
        let mut numbers: Vec<u64> = own.copied().take(rows.len()).collect();
        for (axis, positions) in &self.picks {
            let (stride, positions) =
                (self.job.axes()[*axis].stride, self.spread(positions, rows.clone()));
            numbers.iter_mut().zip(positions.iter().cycle()).for_each(|(x, at)| *x += at * stride);
        }
        numbers
    }

    /// The elements' values at the `rows`, or the one value of all.
    fn spread<T: Copy>(&self, values: &[T], rows: Range<usize>) -> Vec<T> {
        match (values, self.own()) {
            ([value], _) => vec![*value],
            (_, 1) => values[rows].to_vec(),
            (_, own) => rows.map(|row| values[row / own]).collect(),
        }
    }

    fn room<T>(&self) -> Result<Vec<T>> {
        let mut column = Vec::new();
        column.try_reserve_exact(self.rows).map_err(|_| too_many(self.rows as u64))?;
        Ok(column)
    }
}

fn too_many(rows: u64) -> Error {
    let cause = format!("{} points are too many to hold in memory", count(rows));
    Error::argument(cause, "give fewer at a time, or sweep them with `episweep.run`")
}

/// Batches come in any order. What lies between them is overwritten when its own batch comes.
fn place<T: Copy>(all: &mut Vec<T>, start: usize, some: &[T]) {
    all.resize(all.len().max(start + some.len()), some[0]);
    all[start..][..some.len()].copy_from_slice(some);
}

fn lock(shared: &Mutex<Shared>) -> MutexGuard<'_, Shared> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}
