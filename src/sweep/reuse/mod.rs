//! Taking results from earlier sweeps of the same question, in place of solving their points again.
//!
//! Each worker looks up the points of its own batch, so reuse needs no pass and no list of its own,
//! and what is stored is what a fresh run would store.

mod archive;
mod donor;
mod overlap;
mod search;

use std::collections::BTreeMap;
use std::ops::Range;

use super::control::{Control, Event};
use super::handle::Sweep;
use super::table::Row;
use crate::error::Result;
use crate::interrupt::{Interrupt, Interrupted};
use crate::point::Results;
use crate::store::Record;
use donor::{Dismissal, Donor, Match};

pub struct Reuse<'a> {
    sweep: &'a Sweep,
    donors: Vec<Donor>,
}

/// The results of a batch.
pub struct Answers {
    /// One for each point. Those of a group that is in `rows` mean nothing.
    pub results: Results,
    /// The reduced rows that were taken whole, by their numbers.
    pub rows: BTreeMap<u64, Row>,
    pub reused_points: u64,
}

impl<'a> Reuse<'a> {
    pub fn none(sweep: &'a Sweep) -> Self {
        Self { sweep, donors: Vec::new() }
    }

    pub fn find(sweep: &'a Sweep, own: &Record, control: &Control<'_>) -> Result<Self> {
        let donors = search::donors(sweep, own, control)?;
        if !donors.is_empty() {
            let names: Vec<&str> = donors.iter().map(|donor| &donor.name[..]).collect();
            control.tell(Event::Note(format!("Reusing what is known from {}.", names.join(", "))));
        }
        Ok(Self { sweep, donors })
    }

    pub fn is_empty(&self) -> bool {
        self.donors.is_empty()
    }

    pub fn warn_of_dismissals(&self, control: &Control<'_>) {
        for Donor { name, dismissal, .. } in &self.donors {
            match dismissal.get() {
                Some(Dismissal::OtherParameters) => control.tell(Event::Note(format!(
                    "Stopped reusing {name}: a formula gives other values than it did there."
                ))),
                Some(Dismissal::OtherResults) => control.warn(format!(
                    "nothing was reused from {name}: a point that was solved again as a check did \
                     not give its result to the last bit"
                )),
                None => {}
            }
        }
    }

    /// Where the front of `points` ends if it has at most `room` to solve, and how many it has.
    pub fn reach(&self, points: Range<u64>, room: u64) -> (u64, u64) {
        let grouping = &self.sweep.layout.grouping;
        let step =
            if self.donors.iter().all(Donor::is_reduced) { grouping.group_size() } else { 1 };
        let mut unknown = 0;
        for run in runs(points.clone(), step) {
            let (first, len) = (grouping.in_grid(run.start), run.end - run.start);
            if self.donors.iter().all(|donor| donor.row_of(first).is_none()) {
                if unknown + len > room {
                    return (run.start + room - unknown, room);
                }
                unknown += len;
            }
        }
        (points.end, unknown)
    }

    /// Solves the points of `ranges` that no earlier sweep has. If those are more than `most`, as
    /// when a stored result is damaged, it gives up as if interrupted.
    pub fn answer(
        &self,
        ranges: &[Range<u64>],
        most: u64,
        interrupt: &Interrupt,
    ) -> Result<Answers, Interrupted> {
        let Sweep { job, layout, .. } = self.sweep;
        if self.donors.is_empty() && !layout.grouping.scatters_integrations() {
            let results = job.solve(layout.grouping.points(ranges).selection(), interrupt)?;
            return Ok(Answers { results, rows: BTreeMap::new(), reused_points: 0 });
        }
        let points: Vec<u64> = ranges.iter().cloned().flatten().collect();
        let results = Results::new(layout.outputs, points.len());
        let mut answers = Answers { results, rows: BTreeMap::new(), reused_points: 0 };
        let mut is_known = vec![false; points.len()];
        for donor in &self.donors {
            self.take(donor, &points, &mut is_known, &mut answers, interrupt)?;
        }

        let unknown = (0..points.len()).filter(|&place| !is_known[place]);
        let mut places =
            Vec::from_iter(unknown.map(|at| (layout.grouping.in_grid(points[at]), at)));
        if places.len() as u64 > most {
            return Err(Interrupted);
        }
        // In the grid's order, points that share their work are neighbours.
        places.sort_unstable();
        answers.reused_points = (points.len() - places.len()) as u64;
        if !places.is_empty() {
            let new: Vec<u64> = places.iter().map(|&(point, _)| point).collect();
            let solved = job.solve(&new[..], interrupt)?;
            for (from, &(_, to)) in places.iter().enumerate() {
                answers.results.statuses[to] = solved.statuses[from];
                let columns = answers.results.columns.iter_mut().zip(&solved.columns);
                columns.for_each(|(all, some)| all[to] = some[from]);
            }
        }
        Ok(answers)
    }

    fn take(
        &self,
        donor: &Donor,
        points: &[u64],
        is_known: &mut [bool],
        answers: &mut Answers,
        interrupt: &Interrupt,
    ) -> Result<(), Interrupted> {
        let grouping = &self.sweep.layout.grouping;
        let size = if donor.is_reduced() { grouping.group_size() } else { 1 };
        let members_from = |place: usize| {
            let group = points[place] - points[place] % size;
            let is_member = |&&point: &&u64| (group..group + size).contains(&point);
            (group, place + points[place..].iter().take_while(is_member).count())
        };
        let (mut matches, mut place) = (Vec::new(), 0);
        while place < points.len() {
            let (point, end) = members_from(place);
            if is_known[place..end].contains(&false)
                && let Some(old_row) = donor.row_of(grouping.in_grid(point))
            {
                matches.push(Match { old_row, point, place });
            }
            place = end;
        }
        if matches.is_empty() {
            return Ok(());
        }
        donor.give(matches, self.sweep, interrupt, |Match { point, place, .. }, row| {
            is_known[place..members_from(place).1].fill(true);
            if donor.is_reduced() {
                answers.rows.insert(point / size, row.clone());
                return;
            }
            answers.results.statuses[place] = row.status;
            let columns = answers.results.columns.iter_mut().zip(&row.values);
            columns.for_each(|(column, &value)| column[place] = value);
        })
    }
}

/// `points`, cut at the multiples of `step`.
fn runs(mut points: Range<u64>, step: u64) -> impl Iterator<Item = Range<u64>> {
    std::iter::from_fn(move || {
        let run = points.start..points.end.min((points.start + 1).next_multiple_of(step));
        points.start = run.end;
        (!run.is_empty()).then_some(run)
    })
}
