//! Scores each lane's rows of data from the inside of its steps.

use std::collections::VecDeque;

use fearless_simd::Level;

use super::density;
use crate::analysis::epidemic::course::{Course, Found, Goal, Step};
use crate::expr::{Leaves, Precise, Program};
use crate::integrate::pool::{Kernel, Verdict};
use crate::integrate::retry::Precision;
use crate::integrate::series::{INVERSES, ORDER, over_step};
use crate::integrate::{Lane, Stepper};
use crate::model::Observation;
use crate::model::parameters::PERIOD;
use crate::numerics::lanes::{LANES, LaneSet};
use crate::numerics::polynomial::evaluate;
use crate::point::{Points, Status};

/// One observation's part of the sum.
pub struct Term {
    pub observation: Observation,
    /// It has no result if the rows' spacing sets the interval.
    pub interval: Program,
    /// Its place among the course's goals.
    pub spread: Option<usize>,
}

/// How far a lane has come through one observation's rows.
#[derive(Default)]
struct Cursor {
    /// The first row that is not yet scored.
    next: usize,
    interval: Option<f64>,
    /// The integrals so far of that row and the later ones whose intervals have begun.
    open: VecDeque<Precise>,
}

#[derive(Default)]
struct Run {
    cursors: Vec<Cursor>,
    sum: f64,
    /// How many rows are in the sum, and when the latest ended.
    scored: usize,
    end: f64,
    /// A step that ends after this time needs attention.
    due: f64,
}

pub struct LikelihoodKernel<'a> {
    course: &'a Course,
    terms: &'a [Term],
    points: &'a Points,
    stepper: Stepper<'a>,
    runs: [Run; LANES],
    /// For each row of each term: the last value and spread seen, and [`density::at_best`] of them.
    /// Most points share these.
    at_best: Vec<Vec<([f64; 2], f64)>>,
    scratch: Vec<Precise>,
}

impl<'a> LikelihoodKernel<'a> {
    pub fn new(
        course: &'a Course,
        terms: &'a [Term],
        points: &'a Points,
        precision: Precision,
        level: Level,
    ) -> Self {
        Self {
            stepper: Stepper::new(&course.system, precision, level),
            runs: Default::default(),
            at_best: vec![Vec::new(); terms.len()],
            scratch: Vec::new(),
            course,
            terms,
            points,
        }
    }

    /// Scores the rows of a term that end in the last step. Returns when it is due again.
    fn score(&mut self, lane: usize, index: usize) -> Result<f64, Status> {
        let (stepper, goals) = (&self.stepper, &self.course.goals);
        let (own, Term { observation, spread, .. }) =
            (&stepper.state.lanes[lane], &self.terms[index]);
        let (Run { cursors, sum, scored, end, .. }, goal) = (&mut self.runs[lane], &goals[index]);
        let (cursor, rows) = (&mut cursors[index], observation.rows(&own.point));
        let interval = cursor.interval;
        let window = |row: usize| Some(observation.window(rows.get(row)?, interval));
        let mut step = Step::new(stepper, &[], lane, &mut self.scratch);
        let series = self.course.series(goal);
        if let Some(series) = series {
            let has_begun = |[from, _]: [f64; 2]| own.periods(from) < stepper.state.time[lane];
            while window(cursor.next + cursor.open.len()).is_some_and(has_begun) {
                cursor.open.push_back(Precise::default());
            }
            if !cursor.open.is_empty() && stepper.length[lane] > 0.0 {
                let area = Area::new(stepper, lane, (goal, series), &mut step);
                for (integral, window) in
                    cursor.open.iter_mut().zip((cursor.next..).map_while(window))
                {
                    *integral = integral.plus(area.within(window));
                }
            }
        }
        while let Some([from, to]) = window(cursor.next) {
            if !step.has_passed(own.periods(to)) {
                return Ok(own.periods(from));
            }
            let expected = match series {
                Some(_) => cursor.open.pop_front().unwrap_or_default(),
                None => step.read(goal, to),
            };
            let spread = spread.map_or(1.0, |spread| step.read(&goals[spread], to).to_f64());
            let (value, known) = (rows[cursor.next].value, &mut self.at_best[index][cursor.next]);
            if spread <= 0.0 {
                return Err(Status::Undefined);
            }
            if known.0 != [value, spread] {
                *known =
                    ([value, spread], density::at_best(observation.distribution, value, spread));
            }
            *sum +=
                known.1 - density::shortfall(observation.distribution, value, spread, expected)?;
            (cursor.next, *scored, *end) = (cursor.next + 1, *scored + 1, end.max(own.periods(to)));
        }
        Ok(f64::INFINITY)
    }

    /// Of a lane that has scored all its rows.
    fn answer(&mut self, lane: usize) -> Found {
        let Run { sum, scored, end, .. } = self.runs[lane];
        let fingerprint = Step::new(&self.stepper, &[], lane, &mut self.scratch).fingerprint(end);
        Found::of_sum(sum, scored, fingerprint)
    }
}

impl Kernel for LikelihoodKernel<'_> {
    type Answer = Found;

    fn load(&mut self, lane: usize, row: usize) -> Verdict<Found> {
        if let Err(status) = self.stepper.load(lane, self.points, row) {
            return Some(Err(status));
        }
        let (run, own) = (&mut self.runs[lane], &self.stepper.state.lanes[lane]);
        (run.sum, run.scored, run.end, run.due) = (0.0, 0, 0.0, f64::NEG_INFINITY);
        run.cursors.resize_with(self.terms.len(), Cursor::default);
        for ((term, cursor), known) in
            self.terms.iter().zip(&mut run.cursors).zip(&mut self.at_best)
        {
            let rows = term.observation.rows(&own.point);
            cursor.interval =
                term.interval.evaluate(Leaves { point: &own.point, ..Leaves::default() }).pop();
            cursor.next = 0;
            cursor.open.clear();
            known.resize(known.len().max(rows.len()), ([f64::NAN; 2], 0.0));
            if own.periods(rows[0].time) < -own.slack(0.0) {
                return Some(Err(Status::Undefined));
            }
        }
        None
    }

    fn step(&mut self, busy: LaneSet) -> LaneSet {
        let mut due = self.stepper.step(busy);
        for lane in busy.filter(|&lane| self.runs[lane].due <= self.stepper.state.time[lane]) {
            due.set(lane, true);
        }
        due
    }

    fn attend(&mut self, lane: usize, _: u64) -> Verdict<Found> {
        let due = self.stepper.state.check(lane).and_then(|()| {
            (0..self.terms.len())
                .try_fold(f64::INFINITY, |due, term| Ok(due.min(self.score(lane, term)?)))
        });
        match due {
            Err(status) => Some(Err(status)),
            Ok(_) if !self.runs[lane].sum.is_finite() => Some(Err(Status::NotFinite)),
            Ok(f64::INFINITY) => Some(Ok(self.answer(lane))),
            Ok(due) => {
                self.runs[lane].due = due;
                None
            }
        }
    }
}

/// The integral of a series from the start of a lane's last step.
struct Area<'a> {
    stepper: &'a Stepper<'a>,
    lane: usize,
    own: &'a Lane,
    /// Of its mean up to a share of the step, in units of 2^`exponent`.
    terms: [f64; ORDER],
    exponent: i32,
}

impl<'a> Area<'a> {
    fn new(
        stepper: &'a Stepper<'a>,
        lane: usize,
        (goal, series): (&Goal, usize),
        step: &mut Step<'_>,
    ) -> Self {
        let mut terms = over_step(&stepper.series[series], lane, stepper.reach[lane]);
        terms.iter_mut().zip(&INVERSES[1..]).for_each(|(term, inverse)| *term *= inverse);
        let exponent = stepper.exponent(lane, series);
        if goal.cancels && exponent == 0 {
            terms[0] += step.lost(goal, series, stepper.start[lane] + 0.5 * stepper.length[lane]);
        }
        Self { stepper, lane, own: &stepper.state.lanes[lane], terms, exponent }
    }

    /// Over the part of the step that lies in a window on the axis of t0.
    fn within(&self, window: [f64; 2]) -> Precise {
        let [before, after] =
            window.map(|time| match self.stepper.share(self.lane, self.own.periods(time)) {
                0.0 => 0.0,
                share => share * evaluate(&self.terms, share),
            });
        let length = self.stepper.length[self.lane] * self.own.point[PERIOD];
        Precise::new((after - before) * length, 0.0, self.exponent)
    }
}
