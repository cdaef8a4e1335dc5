//! How long a step may be: for its accuracy, and up to the first corner.

use super::compile::HIGHEST_GENTLE_POWER;
use super::input::LONGEST_ANGLE;
use super::series::{
    INVERSES, LAST_TERMS, ORDER, Series, log_reach, log_step_length, over_step, swing,
};
use super::system::System;
use super::tape::{EXP_RANGE, RampKind};
use crate::numerics::elementary::{rough_exp2, rough_log2};
use crate::numerics::lanes::{LaneSet, Row, Simd, Wide};
use crate::numerics::polynomial::first_sign_change;

/// log2 of the longest step, and of the shortest that anything but the state may ask for.
const LONGEST: f64 = 10.0;
const SHORTEST_WATCHED: f64 = -43.0;
/// log2 of the shortest step of an empty compartment. Just past the start of a root, its series
/// holds only back to that start.
const SHORTEST_FILLING: f64 = -200.0;
/// How far each of an exponent's first terms may move it in a step.
const LONGEST_RISE: f64 = 3.0;

/// A tape's series at the start of a step.
pub struct Expansion<'a> {
    pub system: &'a System,
    pub series: &'a [Series],
    pub constants: &'a [Row],
    /// The relative error allowed.
    pub error: f64,
}

impl Expansion<'_> {
    /// log2 of the longest step in which the last terms of every variable are within its error,
    /// and the lanes in which they, or those of a watched series, are not finite.
    #[inline(always)]
    pub fn log_accurate<S: Simd>(
        &self,
        simd: S,
        allowances: &[Row],
        busy: LaneSet,
    ) -> (Wide<S>, LaneSet) {
        let zero = Wide::splat(simd, 0.0);
        let (mut worst, mut total, mut filling) = ([zero; LAST_TERMS.len()], zero, LaneSet::NONE);
        for (series, allowance) in self.series.iter().zip(allowances) {
            let size = series[0].load(simd).abs() + allowance.load(simd);
            let is_empty = size.equals(0.0);
            let per_size = is_empty.select(zero, Wide::splat(simd, 1.0) / size);
            for (worst, (order, _)) in worst.iter_mut().zip(LAST_TERMS) {
                *worst = worst.max(series[order].load(simd).abs() * per_size);
            }
            let last = series[ORDER].load(simd).abs();
            total = last.mul_add(per_size, total);
            filling = filling | (is_empty.lanes() & last.above(0.0).lanes());
        }
        for series in self.system.watched.iter().map(|&series| &self.series[series]) {
            let is_finite = series[0].load(simd).abs().below(f64::INFINITY);
            total = total + is_finite.select(series[ORDER - 1].load(simd) * 0.0, 0.0);
        }
        let mut log = log_step_length(worst, Wide::splat(simd, self.error)).min(LONGEST);
        // An empty compartment is held to a share of what it is about to receive.
        let count = if filling & busy == LaneSet::NONE { 0 } else { allowances.len() };
        for series in &self.series[..count] {
            let last = series[0].load(simd).equals(0.0).select(series[ORDER].load(simd).abs(), 0.0);
            if last.above(0.0).lanes() & busy != LaneSet::NONE {
                let reach = log_reach(simd, series, self.error).max(SHORTEST_FILLING) - 1.0;
                let start = series[1].load(simd).abs() + series[2].load(simd).abs();
                let reach = start.above(0.0).select(reach, log - 0.25);
                log = last.above(0.0).select(log.min(reach), log);
            }
        }
        (log, !total.below(f64::INFINITY).lanes())
    }

    /// log2 of the longest step that the watched series and the corners' allow.
    #[inline(always)]
    pub fn log_watched<S: Simd>(&self, simd: S) -> Wide<S> {
        let (tape, mut log) = (&self.system.tape, Wide::splat(simd, LONGEST));
        for &series in
            self.system.watched.iter().chain(tape.corners.iter().map(|corner| &corner.series))
        {
            if tape.degrees[series] > 2 && series >= self.system.tracked.len() {
                log = log.min(log_reach(simd, &self.series[series], self.error));
            }
        }
        log.max(SHORTEST_WATCHED)
    }

    /// log2 of the longest step that the ramps allow.
    #[inline(always)]
    pub fn log_gentle<S: Simd>(&self, simd: S) -> Wide<S> {
        let (tape, mut log) = (&self.system.tape, Wide::splat(simd, LONGEST));
        for ramp in &tape.ramps {
            let series = &self.series[ramp.series];
            let x = series[0].load(simd);
            let room = match ramp.kind {
                RampKind::Angle => Wide::splat(simd, LONGEST_ANGLE),
                RampKind::Exponent => ((x.abs() - EXP_RANGE) * 0.25).max(LONGEST_RISE),
                RampKind::Base(power) => {
                    let power = self.constants[power].load(simd);
                    // No power matters before it has reached 2^−100.
                    let unseen = rough_exp2(Wide::splat(simd, -100.0) / power.max(1.0)) - x.abs();
                    let room = (x.abs() * LONGEST_RISE / power).max(unseen * 0.25);
                    power.above(HIGHEST_GENTLE_POWER).select(room, f64::MAX)
                }
            };
            for k in 1..tape.degrees[ramp.series].min(4) + 1 {
                let term = series[k].load(simd).abs();
                let reach = (rough_log2(room) - rough_log2(term)) * INVERSES[k];
                log = (term * 0.0 + term + room * 0.0).above(0.0).select(log.min(reach), log);
            }
        }
        log.max(SHORTEST_WATCHED)
    }

    /// Shortens each lane's step to its first corner, and returns the lanes that have one, and those
    /// of them in which it is a switch by the state.
    #[inline(always)]
    pub fn cut_at_corners<S: Simd>(&self, simd: S, reach: &mut Row, busy: LaneSet) -> [LaneSet; 2] {
        let [mut cut, mut by_state] = [LaneSet::NONE; 2];
        for corner in &self.system.tape.corners {
            let series = &self.series[corner.series];
            let swing = swing(series, reach.load(simd));
            let is_near = !series[0].load(simd).abs().above(swing).lanes()
                & (swing * 0.0 + swing).above(0.0).lanes();
            for lane in is_near & busy {
                if let Some(share) = first_sign_change(&over_step(series, lane, reach[lane])) {
                    reach[lane] *= share;
                    cut.set(lane, true);
                    by_state.set(lane, corner.is_feedback);
                }
            }
        }
        [cut, by_state]
    }
}
