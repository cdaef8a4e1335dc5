//! Checking a store against its checksums, and a sample of it against a more exact computation.

use std::time::{Duration, Instant};

use super::control::{Control, Stage};
use super::coverage::Coverage;
use super::handle::Sweep;
use super::numerics::warn_if_outdated;
use super::scan::failed_checksums;
use super::shard::spread;
use super::table::ResultRows;
use crate::analysis::solver::Solver;
use crate::analysis::threshold::Outlook;
use crate::error::{Error, Result, StoreFault};
use crate::interrupt::Interrupt;
use crate::point::{Question, Status};
use crate::store::{Record, Store};

const TIGHTENING: f64 = 100.0;
const TIGHTEST: f64 = 1e-12;

/// Slow points cut the sample short.
const TIME_ALLOWED: Duration = Duration::from_secs(30);

/// What verification found.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct VerifyReport {
    /// The stores that were read.
    pub stores: usize,
    /// The points of this sweep in them whose checksums hold.
    pub sound_points: u64,
    /// The stored values that were recomputed and compared.
    pub compared_values: u64,
    /// The tolerance at which they were recomputed.
    pub tolerance: f64,
    /// The largest difference found, as a fraction of what the job's tolerance allows.
    pub worst_error: f64,
    /// One line for each piece of damage and each value that is out of tolerance.
    pub problems: Vec<String>,
}

/// A stored value, and the point that it belongs to.
struct Claim {
    grid_point: u64,
    output: usize,
    value: f64,
}

impl Sweep {
    /// Checks every checksum in this sweep's store and its shards' stores, and recomputes up to
    /// `sample` of its rows at a tighter tolerance. Of a reduced row it recomputes the extremes.
    pub fn verify(&self, sample: u64, control: &Control<'_>) -> Result<VerifyReport> {
        let tolerance = self.job.question().tolerance;
        let tolerance = (tolerance / TIGHTENING).max(TIGHTEST).min(tolerance);
        let mut report = VerifyReport { tolerance, ..VerifyReport::default() };
        let mut claims = Vec::new();
        let mut absence = Some(Error::store(self.store_path(), StoreFault::Missing));
        let stores = self.paths.stores_present();
        for paths in &stores {
            let Some(store) = Store::open(&paths.store)? else { continue };
            report.stores += 1;
            let sample = sample.div_ceil(stores.len() as u64);
            match self.verify_store(&store, sample, control, &mut claims, &mut report) {
                Ok(()) => absence = None,
                Err(error @ Error::Store { fault: StoreFault::Damaged { .. }, .. }) => {
                    report.problems.push(control.describe(&error));
                }
                Err(error) if error.is_absence() => absence = absence.and(Some(error)),
                Err(error) => return Err(error),
            }
        }
        if let Ok(Some(record)) = self.find_anywhere() {
            warn_if_outdated(&record, control);
        }
        match absence {
            Some(error) if report.problems.is_empty() => Err(error),
            _ => self.recompute(&claims, &control.interrupt, &mut report).map(|()| report),
        }
    }

    fn verify_store(
        &self,
        store: &Store,
        sample: u64,
        control: &Control<'_>,
        claims: &mut Vec<Claim>,
        report: &mut VerifyReport,
    ) -> Result<()> {
        store.check_structure()?;
        let own = self.find_in(store);
        for record in store.sweeps()? {
            store.check_job(&record)?;
            let damaged = if own.as_ref().is_ok_and(|own| own.id == record.id) {
                self.gather_claims(store, &record, sample, control, claims, report)?
            } else {
                count_damaged(store, &record, &control.interrupt)?
            };
            if damaged > 0 {
                let what = format!("in sweep {}, {}", record.id, failed_checksums(damaged));
                report.problems.push(control.describe(&store.damaged(what)));
            }
        }
        own.map(drop)
    }

    /// Reads this sweep, keeping the values of `sample` rows. Returns the number of damaged chunks.
    fn gather_claims(
        &self,
        store: &Store,
        record: &Record,
        sample: u64,
        control: &Control<'_>,
        claims: &mut Vec<Claim>,
        report: &mut VerifyReport,
    ) -> Result<usize> {
        let rows = Coverage::read(store, record)?.points() / self.layout.grouping.group_size();
        let mut chosen = spread(rows, sample.min(rows), 1).into_iter().map(|r| r.start).peekable();
        let mut seen = 0;
        let scan = self.scan(store, record, control, Stage::Checking, |rows| {
            while let Some(rank) = chosen.next_if(|&rank| rank < seen + rows.len() as u64) {
                claims.extend(self.claims_of(&rows, (rank - seen) as usize));
            }
            seen += rows.len() as u64;
            Ok(())
        })?;
        report.sound_points += scan.sound_points;
        Ok(scan.damaged.len())
    }

    fn claims_of(&self, rows: &ResultRows, row: usize) -> Vec<Claim> {
        if rows.statuses[row] == Status::Chaotic {
            return Vec::new();
        }
        let cell = |column: usize| rows.values(column)[row];
        let claim = |output: usize, value: f64, member: f64| {
            let grid_point =
                self.layout.grouping.grid_point(rows.first + row as u64, member as u64);
            Claim { grid_point, output, value }
        };
        let of_output = |output: usize| match self.layout.reduced {
            None => vec![claim(output, cell(output), 0.0)],
            Some(columns) => vec![
                claim(output, cell(columns.min(output)), cell(columns.min_at(output))),
                claim(output, cell(columns.max(output)), cell(columns.max_at(output))),
            ],
        };
        (0..self.layout.outputs).flat_map(of_output).filter(|claim| !claim.value.is_nan()).collect()
    }

    fn recompute(
        &self,
        claims: &[Claim],
        interrupt: &Interrupt,
        report: &mut VerifyReport,
    ) -> Result<()> {
        const POINTS_PER_ROUND: usize = 32;
        let question = Question { tolerance: report.tolerance, ..self.job.question().clone() };
        let solver = Solver::new(self.job.model(), &Outlook::default(), &question)
            .map_err(|error| Error::argument(error.cause(), error.remedy()))?;
        let by_point: Vec<&[Claim]> =
            claims.chunk_by(|a, b| a.grid_point == b.grid_point).collect();
        let (rounds, started) = (by_point.len().div_ceil(POINTS_PER_ROUND), Instant::now());
        // Each round spans the whole sample, in case it is the last.
        for round in (0..rounds).take_while(|_| started.elapsed() < TIME_ALLOWED) {
            let chosen = || by_point.iter().skip(round).step_by(rounds);
            let points: Vec<u64> = chosen().map(|claims| claims[0].grid_point).collect();
            let results = self.job.solve_with(&solver, points.as_slice(), interrupt)?;
            let is_regular = |&(row, _): &(usize, _)| results.statuses[row] != Status::Chaotic;
            for (row, claims) in chosen().enumerate().filter(is_regular) {
                for claim in *claims {
                    self.compare(claim, results.columns[claim.output][row], report);
                }
            }
        }
        Ok(())
    }

    /// A point that cannot meet the tighter tolerance says nothing about the stored value.
    fn compare(&self, claim: &Claim, exact: f64, report: &mut VerifyReport) {
        if exact.is_nan() {
            return;
        }
        let question = self.job.question();
        let output = &question.outputs[claim.output];
        let scale = output.tolerance.at(exact, self.job.period_at(claim.grid_point));
        let allowed = (question.tolerance + report.tolerance) * scale;
        let error = (claim.value - exact).abs() / allowed.max(f64::MIN_POSITIVE);
        report.compared_values += 1;
        report.worst_error = report.worst_error.max(error);
        if error > 1.0 {
            let (name, Claim { grid_point, value, .. }) = (output.name.as_str(), claim);
            let stored = format!("{name} of point {grid_point} is stored as {value:?}");
            report.problems.push(format!("{stored}, but is {exact:?} at the tighter tolerance"));
        }
    }
}

fn count_damaged(store: &Store, record: &Record, interrupt: &Interrupt) -> Result<usize> {
    let mut damaged = 0;
    store.for_each_entry(record, &mut |entry| {
        damaged += usize::from(store.chunk(record, &entry)?.is_none());
        Ok(interrupt.check()?)
    })?;
    Ok(damaged)
}
