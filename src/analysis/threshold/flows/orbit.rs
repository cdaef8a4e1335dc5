//! The periodic orbit that the disease-free state settles into, from its starting values at t0.
//!
//! The state is followed past the last one-off change and for a few periods more, and Newton's
//! method finishes. It moves only in directions that the flows and the events can take, so every
//! conserved total keeps its value.

use super::background::Background;
use super::motion::{Motion, State};
use super::path::Path;
use crate::analysis::threshold::time::{Calendar, Start};
use crate::numerics::linear::fixed_point::{Derivative, Directions, Stability};
use crate::numerics::linear::largest;
use crate::numerics::{Halt, Scatter, Work};

/// There is no solution if the state never settles.
pub fn find<'a>(
    background: &'a Background,
    point: &'a [f64],
    work: &'a Work<'a>,
) -> Result<Path<'a>, Halt> {
    let calendar = Calendar::long_run(&background.inputs, point, work)?;
    let mut state = State::initial(background, point);
    let mut start = Start::of(point);
    while background.follows_start
        && (start.phase > 0.0 || background.inputs.is_dated() && start.lap < calendar.lap)
    {
        let lap = Calendar::of_lap(&background.inputs, point, start.lap);
        Motion::new(background, lap, start, work)?.follow(&mut state)?;
        start = Start::at(start.lap + 1.0);
    }
    let motion = Motion::new(background, calendar, Start::at(calendar.lap), work)?;
    let mut state = settle(&motion, state)?;
    let mut orbit = motion.follow(&mut state)?;
    if calendar.is_constant && orbit.fired.is_empty() {
        (orbit.steps, orbit.pieces) = (Vec::new(), Vec::new());
    }
    Ok(orbit)
}

/// The state on the orbit at the turn of the lap.
fn settle(motion: &Motion<'_>, mut state: State) -> Result<State, Halt> {
    const ROUNDS: [usize; 7] = [3, 10, 30, 100, 300, 1000, 3000];
    let limit = 1e30 * (1.0 + largest(&state.values));
    let mut peaks: Vec<f64> = state.values.iter().map(|value| value.abs()).collect();
    for periods in ROUNDS {
        let (mut before, mut fired) = (state.clone(), Vec::new());
        for _ in 0..periods {
            before = state.clone();
            fired = motion.follow(&mut state)?.fired;
            let mut pairs = before.values.iter().zip(&state.values);
            if before.holds == state.holds && pairs.all(|(x, y)| (x - y).abs() <= 1e-14 * x.abs()) {
                let is_possible = state.values.iter().all(|&x| x >= -1e-9 * largest(&peaks));
                return is_possible.then_some(state).ok_or(Halt::Negative);
            }
            peaks.iter_mut().zip(&state.values).for_each(|(peak, x)| *peak = peak.max(x.abs()));
            if largest(&state.values) > limit {
                return Err(Halt::NoSolution);
            }
        }
        let newton =
            Newton { motion, peaks: &peaks, may_leap: periods == ROUNDS[ROUNDS.len() - 1] };
        match newton.finish(&before.values, &state, &fired) {
            Err(Halt::NoSolution | Halt::Unresolved | Halt::NotFinite) => {}
            result => return result,
        }
    }
    Err(Halt::NoSolution)
}

struct Newton<'a> {
    motion: &'a Motion<'a>,
    /// Of each compartment, at the turns of the laps so far.
    peaks: &'a [f64],
    /// Whether it may start far from the orbit, and so risk ending on another.
    may_leap: bool,
}

impl Newton<'_> {
    /// The orbit that lies ahead of a lap from `before` to `state`, in which some events `fired`.
    /// There is no solution unless it is surely the one that more laps would reach.
    fn finish(&self, before: &[f64], state: &State, fired: &[usize]) -> Result<State, Halt> {
        let mut values = self.solve(state.values.clone())?;
        // What is dying out has reached zero, rather than some rounding error.
        for (k, value) in values.iter_mut().enumerate() {
            if value.abs() <= (1e-3 * before[k].abs()).min(1e-13 * self.peaks[k]) {
                *value = 0.0;
            }
        }
        let orbit = self.motion.at_turn(&values)?;
        let path = self.motion.follow(&mut orbit.clone())?;
        let returns = |k: usize| {
            let allowed = if values[k] == 0.0 { 1e-13 * self.peaks[k] } else { 1e-11 * values[k] };
            (path.end[k] - values[k]).abs() <= allowed
        };
        let is_sure =
            orbit.holds == state.holds && path.fired == fired && (0..values.len()).all(returns);
        if is_sure { Ok(orbit) } else { Err(Halt::NoSolution) }
    }

    fn solve(&self, mut values: Vec<f64>) -> Result<Vec<f64>, Halt> {
        let (work, is_affine) = (self.motion.work, self.motion.background.is_affine);
        let mut kept: Option<(Derivative, Stability)> = None;
        let (mut last_length, mut distance) = (f64::INFINITY, 0.0);
        for round in 0..40 {
            let image = self.image(&values)?;
            let (derivative, stability) = match kept.take() {
                Some(kept) => kept,
                None => self.derivative(&values, &image)?,
            };
            let length = match stability {
                Stability::Attracting => derivative.improve(&mut values, &image, work)?,
                Stability::Neutral { gap } => {
                    derivative.improve_in_family(&mut values, &image, gap, work)?
                }
                Stability::Unstable => return Err(Halt::NoSolution),
            };
            distance += length;
            // A long step can leave the basin of an orbit, or the curved way to one of a family.
            let has_strayed = round == 1 && !self.may_leap && length > 1e-6 + 0.25 * last_length
                || stability != Stability::Attracting && distance > 1e-5;
            if has_strayed && !is_affine || !length.is_finite() {
                break;
            }
            if length <= 1e-15 || length <= 1e-9 && length > 0.9 * last_length {
                return Ok(values);
            }
            kept = (is_affine || length < 1e-3 && length < 0.1 * last_length)
                .then_some((derivative, stability));
            last_length = length;
        }
        Err(Halt::NoSolution)
    }

    fn image(&self, values: &[f64]) -> Result<Vec<f64>, Halt> {
        Ok(self.motion.follow(&mut self.motion.at_turn(values)?)?.end)
    }

    fn derivative(&self, values: &[f64], image: &[f64]) -> Result<(Derivative, Stability), Halt> {
        let floor = 1e-6 * largest(self.peaks);
        let scales = values.iter().zip(self.peaks).map(|(x, peak)| x.abs().max(*peak).max(floor));
        let directions = self.directions(scales.collect())?;
        let by_differences = |nudge| {
            Derivative::new(
                &mut |start| self.image(start),
                [values, image],
                directions.clone(),
                nudge,
            )
        };
        let derivative = if self.motion.background.is_affine {
            by_differences(0.125)?
        } else {
            let mut derivative = by_differences(1e-5)?;
            derivative.extrapolate(&by_differences(2e-5)?);
            derivative
        };
        let stability = derivative.stability(self.motion.work)?;
        Ok((derivative, stability))
    }

    /// The span of the rates of change and of the events' changes, over scattered states and times.
    fn directions(&self, scales: Vec<f64>) -> Result<Directions, Halt> {
        let motion = self.motion;
        let count = (scales.len() + 4).max(4 * motion.steps.len());
        motion.work.spend(8 * count * scales.len().pow(2))?;
        let mut scatter = Scatter::default();
        let mut changes: Vec<Vec<f64>> = Vec::new();
        for (index, step) in motion.steps.iter().cycle().take(count).enumerate() {
            let state: Vec<f64> =
                scales.iter().map(|scale| scale * (0.25 + 0.5 * scatter.fraction())).collect();
            let reading = motion.read(step.at(scatter.fraction()));
            changes.push(motion.changes(&reading, &state)?);
            for pulse in
                motion.background.pulses.iter().filter(|pulse| index < pulse.targets.len() + 2)
            {
                let values = motion.evaluate(&pulse.values, &reading, state.iter().copied())?;
                let mut change = vec![0.0; state.len()];
                pulse
                    .targets
                    .iter()
                    .zip(values)
                    .for_each(|(&k, value)| change[k] = value - state[k]);
                changes.push(change);
            }
        }
        changes.retain(|change| largest(change).is_finite());
        Ok(Directions::spanning(&changes, scales))
    }
}
