//! An earlier sweep that has some of this one's points, and how their results are taken from it.

use std::sync::OnceLock;

use super::archive::{Archive, Piece, Source};
use super::overlap::{Apart, Overlap};
use crate::interrupt::{Interrupt, Interrupted};
use crate::job::Job;
use crate::point::{Points, Status, Values};
use crate::sweep::handle::Sweep;
use crate::sweep::shard::spread;
use crate::sweep::table::{ResultRows, Row, TableLayout};

/// The points that are solved again, to see that an earlier sweep has this program's very bits.
const TRIALS: u64 = 4;

/// The members of a reduced row whose parameters are compared.
const COMPARED_MEMBERS: u64 = 32;

pub struct Donor {
    pub name: String,
    job: Job,
    layout: TableLayout,
    overlap: Overlap,
    archive: Archive,
    /// For each stored column of the new sweep.
    columns: Vec<Cell>,
    has_same_outputs: bool,
    is_tried: OnceLock<()>,
    pub dismissal: OnceLock<Dismissal>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dismissal {
    /// A formula gives other values than it did.
    OtherParameters,
    OtherResults,
}

#[derive(Clone, Copy)]
enum Cell {
    Stored(usize),
    /// Of a parameter that has become fixed, and so an output.
    Constant(f64),
}

/// A stored row of the donor's that the new sweep can use.
#[derive(Clone, Copy)]
pub struct Match {
    pub old_row: u64,
    /// The point, or the first of the group, in the new sweep's numbering.
    pub point: u64,
    /// Where that is in its batch.
    pub place: usize,
}

impl Donor {
    pub fn new(name: String, job: Job, sources: Vec<Source>, new: &Sweep) -> Result<Self, Apart> {
        let slots =
            |job: &Job| Vec::from_iter(job.model().parameters.iter().map(|p| p.name.clone()));
        let layout = TableLayout::new(&job).ok().filter(|_| slots(&job) == slots(&new.job));
        let layout = layout.ok_or(Apart::NoCommonPoint)?;
        Ok(Self {
            name,
            overlap: Overlap::new(&job, &new.job)?,
            archive: Archive::new(sources, layout.grouping.group_size()),
            columns: columns(&job, &layout, new).ok_or(Apart::NoCommonPoint)?,
            has_same_outputs: job.question().outputs == new.job.question().outputs,
            is_tried: OnceLock::new(),
            dismissal: OnceLock::new(),
            job,
            layout,
        })
    }

    /// If so, its rows are those of whole groups, which are the new sweep's groups too.
    pub fn is_reduced(&self) -> bool {
        self.layout.reduced.is_some()
    }

    /// The row that holds a point, given by its number in the new grid.
    pub fn row_of(&self, point: u64) -> Option<u64> {
        let row = self.overlap.row_of(point)?;
        (self.dismissal.get().is_none() && self.archive.holds(row)).then_some(row)
    }

    /// Passes `take` each of `matches` that can be read, with its row as the new sweep has it.
    /// A donor that turns out not to fit is dismissed, and the batch given up as if interrupted.
    pub fn give(
        &self,
        mut matches: Vec<Match>,
        new: &Sweep,
        interrupt: &Interrupt,
        mut take: impl FnMut(Match, &Row),
    ) -> Result<(), Interrupted> {
        matches.sort_unstable_by_key(|found| found.old_row);
        self.compare_parameters(&matches, new)?;
        if self.is_tried.get().is_none() {
            let chosen = spread(matches.len() as u64, TRIALS, 1).into_iter();
            self.try_out(chosen.map(|place| matches[place.start as usize]), new, interrupt)?;
        }
        self.read(matches, |found, row| {
            take(found, row);
            interrupt.check()
        })
    }

    fn read(
        &self,
        matches: impl IntoIterator<Item = Match>,
        mut visit: impl FnMut(Match, &Row) -> Result<(), Interrupted>,
    ) -> Result<(), Interrupted> {
        let (mut piece, mut row) = (Piece { rows: None, end: 0 }, Row::default());
        for found in matches {
            if found.old_row >= piece.end {
                piece = self.archive.fetch(found.old_row, &self.layout);
            }
            let Some(rows) = &piece.rows else { continue };
            self.copy(rows, (found.old_row - rows.first) as usize, &mut row);
            if self.can_use(row.status) {
                visit(found, &row)?;
            }
        }
        Ok(())
    }

    /// A reduced row does not say which of its members have its status, and a chunk must. And a
    /// status may be due to an output that only one of the sweeps has.
    fn can_use(&self, status: Status) -> bool {
        status == Status::Ok || (self.has_same_outputs && !self.is_reduced())
    }

    fn copy(&self, rows: &ResultRows, index: usize, row: &mut Row) {
        row.status = rows.statuses[index];
        row.values.clear();
        row.values.extend(self.columns.iter().map(|cell| match *cell {
            Cell::Stored(column) => rows.values(column)[index],
            Cell::Constant(value) => value,
        }));
    }

    /// Results follow from what fills the model's slots, so that is what must be the same.
    fn compare_parameters(&self, matches: &[Match], new: &Sweep) -> Result<(), Interrupted> {
        let members = spread(self.layout.grouping.group_size(), COMPARED_MEMBERS, 1);
        let (mut old_points, mut new_points) = (Vec::new(), Vec::new());
        for found in matches {
            for member in members.iter().map(|member| member.start) {
                old_points.push(self.layout.grouping.grid_point(found.old_row, member));
                new_points.push(new.layout.grouping.in_grid(found.point + member));
            }
        }
        let (old, now) = (self.job.points(&old_points[..]), new.job.points(&new_points[..]));
        // Places were matched by their data, and their numbers mean nothing.
        let is_place = |name: &str| self.job.place_coordinates().any(|place| place.name == name);
        let mut slots = self.job.model().parameters.iter().enumerate();
        let are_same = slots.all(|(slot, x)| is_place(&x.name) || has_same_bits(&old, &now, slot));
        self.dismiss_unless(are_same, Dismissal::OtherParameters)
    }

    /// Of a reduced row, solves the member at which the first output is least.
    fn try_out(
        &self,
        matches: impl Iterator<Item = Match>,
        new: &Sweep,
        interrupt: &Interrupt,
    ) -> Result<(), Interrupted> {
        let (mut points, mut claims) = (Vec::new(), Vec::new());
        self.read(matches, |found, row| {
            let (member, values) = match new.layout.reduced.filter(|_| self.is_reduced()) {
                None => (0.0, &row.values[..]),
                Some(columns) if columns.outputs == 0 => return Ok(()),
                Some(columns) => (row.values[columns.min_at(0)], &row.values[..=columns.min(0)]),
            };
            points.push(new.layout.grouping.in_grid(found.point + member as u64));
            claims.push(values.to_vec());
            Ok(())
        })?;
        if points.is_empty() {
            return Ok(());
        }
        let solved = new.job.solve(&points[..], interrupt)?;
        let holds = |(row, claim): (usize, &Vec<f64>)| {
            claim.iter().zip(&solved.columns).all(|(&old, now)| is_same(old, now[row]))
        };
        self.dismiss_unless(claims.iter().enumerate().all(holds), Dismissal::OtherResults)?;
        self.is_tried.get_or_init(|| ());
        Ok(())
    }

    fn dismiss_unless(&self, fits: bool, reason: Dismissal) -> Result<(), Interrupted> {
        if fits {
            return Ok(());
        }
        self.dismissal.get_or_init(|| reason);
        Err(Interrupted)
    }
}

fn is_same(one: f64, other: f64) -> bool {
    one.to_bits() == other.to_bits() || (one.is_nan() && other.is_nan())
}

fn has_same_bits(old: &Points, new: &Points, slot: usize) -> bool {
    match (old.column(slot), new.column(slot)) {
        (Values::Fixed(one), Values::Fixed(other)) => is_same(*one, *other),
        (one, other) => (0..old.len()).all(|row| is_same(one.at(row), other.at(row))),
    }
}

/// Where each column of a row comes from: of a point's, or of a group's if `layout` is reduced.
fn columns(old: &Job, layout: &TableLayout, new: &Sweep) -> Option<Vec<Cell>> {
    let cell = |name: &str| {
        let stored = old.question().outputs.iter().position(|output| output.name == name);
        let fixed = || new.job.fixed().into_iter().find(|&(fixed, _)| fixed == name);
        stored.map(Cell::Stored).or_else(|| Some(Cell::Constant(fixed()?.1)))
    };
    let outputs = new.job.question().outputs.iter().map(|output| cell(&output.name));
    let outputs: Vec<Cell> = outputs.collect::<Option<_>>()?;
    let (Some(from), Some(to)) = (layout.reduced, new.layout.reduced) else { return Some(outputs) };

    let mut columns = vec![Cell::Constant(0.0); new.layout.width()];
    for (output, cell) in outputs.into_iter().enumerate() {
        match cell {
            Cell::Stored(was) => (to.of_output(output).into_iter().zip(from.of_output(was)))
                .for_each(|(column, stored)| columns[column] = Cell::Stored(stored)),
            constant => columns[to.min(output)..=to.max(output)].fill(constant),
        }
    }
    columns[to.failed()] = Cell::Stored(from.failed());
    Some(columns)
}
