//! Newton's method for the orbit of the disease-free state.
//!
//! It moves only in directions that the flows and the events can take, so every conserved total
//! keeps its value.

use super::motion::{Motion, State};
use super::path::Path;
use crate::numerics::linear::fixed_point::{Derivative, Directions, Stability};
use crate::numerics::linear::largest;
use crate::numerics::{Halt, Scatter};

pub struct Newton<'a> {
    pub motion: &'a Motion<'a>,
    /// Of each compartment, at the turns of the laps so far.
    pub peaks: &'a [f64],
    /// Whether it may start far from the orbit, and so risk ending on another.
    pub may_leap: bool,
}

impl Newton<'_> {
    /// The orbit that lies ahead of a lap from `before` to `state`, in which some events `fired`.
    /// There is no solution unless it is surely the one that more laps would reach.
    pub fn finish(&self, before: &[f64], state: &State, fired: &[usize]) -> Result<Path, Halt> {
        let values = self.without_remains(self.solve(state.values.clone())?, before)?;
        let path = self.returning(&values)?;
        let is_sure = self.motion.at_turn(&values)?.holds == state.holds && path.fired == fired;
        if is_sure { Ok(path) } else { Err(Halt::NoSolution) }
    }

    /// That of an affine motion, if neither t0 nor the one-off changes have a say in it.
    pub fn only_orbit(&self, initial: Vec<f64>) -> Result<Path, Halt> {
        let (motion, background, mut values) =
            (self.motion, self.motion.background, initial.clone());
        let directions = self.directions(&values)?;
        // A total that the long run conserves may have been changed in an earlier lap.
        if largest(&values) == 0.0 || !background.is_undated && !directions.are_all() {
            return Err(Halt::NoSolution);
        }
        // With constant rates, a short step of Euler's has the same fixed points as a lap.
        let is_steady = motion.calendar.is_constant && background.pulses.is_empty();
        let reading = motion.read(0.5);
        let losses = motion.losses(&reading, &values)?;
        let width = 0.5 / largest(&losses).max(1e-3);
        let change = |values: &[f64]| -> Result<Vec<f64>, Halt> {
            Ok(match is_steady {
                true => {
                    motion.changes(&reading, values)?.iter().map(|slope| width * slope).collect()
                }
                false => {
                    self.image(values)?.iter().zip(values).map(|(to, from)| to - from).collect()
                }
            })
        };
        let add = |values: &[f64], change: &[f64]| {
            Vec::from_iter(values.iter().zip(change).map(|(x, y)| x + y))
        };
        let mut changes = change(&values)?;
        let ends = [&initial[..], &add(&initial, &changes)];
        let derivative =
            Derivative::new(&mut |x| Ok(add(x, &change(x)?)), ends, directions, 0.125)?;
        if derivative.stability(motion.work)? != Stability::Attracting {
            return Err(Halt::NoSolution);
        }
        let mut last_length = f64::INFINITY;
        loop {
            match derivative.improve_by(&mut values, &changes, motion.work)? {
                length if length > 1e-15 && length < 0.5 * last_length => last_length = length,
                ..=1e-11 => break,
                _ => return Err(Halt::NoSolution),
            }
            changes = change(&values)?;
        }
        let values = self.without_remains(values, self.peaks)?;
        if !is_steady {
            return Ok(motion.settled(self.returning(&values)?));
        }
        let changes = change(&values)?;
        let rests = |k: usize| changes[k].abs() <= 1e-12 * width * losses[k].abs() * values[k];
        (0..values.len()).all(rests).then(|| motion.at_rest(values.clone())).ok_or(Halt::NoSolution)
    }

    /// What is empty or dying out has reached zero, rather than some rounding error. What is small
    /// but still fed, as the oldest of many age groups may be, gets its digits from further laps.
    fn without_remains(&self, mut values: Vec<f64>, before: &[f64]) -> Result<Vec<f64>, Halt> {
        const MOST_LAPS: usize = 1000;
        let scales = self.scales(&values);
        for (k, value) in values.iter_mut().enumerate() {
            let (earlier, noise) = (before[k].abs(), 1e-13 * self.peaks[k]);
            let dies = value.abs() <= noise.min(1e-3 * earlier);
            let has_died = earlier <= noise && (*value - before[k]).abs() >= 0.5 * earlier;
            if dies || has_died && value.abs() <= 1e-13 * scales[k] {
                *value = 0.0;
            }
        }
        let is_small = |&k: &usize| values[k].abs() <= 1e-4 * scales[k];
        let remains: Vec<usize> = (0..values.len()).filter(is_small).collect();
        let mut refilled = values.clone();
        for _ in 0..if remains.is_empty() { 0 } else { MOST_LAPS } {
            let image = self.image(&refilled)?;
            if remains.iter().any(|&k| image[k] < 0.0) {
                break;
            } else if remains.iter().all(|&k| (image[k] - refilled[k]).abs() <= 1e-12 * image[k]) {
                return Ok(refilled);
            }
            remains.iter().for_each(|&k| refilled[k] = image[k]);
        }
        Ok(values)
    }

    /// The lap from these values, if it comes back to them.
    fn returning(&self, values: &[f64]) -> Result<Path, Halt> {
        let path = self.motion.follow(&mut self.motion.at_turn(values)?)?;
        let returns = |k: usize| {
            let allowed = if values[k] == 0.0 { 1e-13 * self.peaks[k] } else { 1e-11 * values[k] };
            (path.end[k] - values[k]).abs() <= allowed
        };
        if (0..values.len()).all(returns) { Ok(path) } else { Err(Halt::NoSolution) }
    }

    fn solve(&self, mut values: Vec<f64>) -> Result<Vec<f64>, Halt> {
        let (work, is_affine) = (self.motion.work, self.motion.is_affine());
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
        let directions = self.directions(values)?;
        let by_differences = |nudge| {
            Derivative::new(
                &mut |start| self.image(start),
                [values, image],
                directions.clone(),
                nudge,
            )
        };
        let derivative = if self.motion.is_affine() {
            by_differences(0.125)?
        } else {
            let mut derivative = by_differences(1e-5)?;
            derivative.extrapolate(&by_differences(2e-5)?);
            derivative
        };
        let stability = derivative.stability(self.motion.work)?;
        Ok((derivative, stability))
    }

    /// The size against which each compartment's rounding in Newton's steps is small.
    fn scales(&self, values: &[f64]) -> Vec<f64> {
        let floor = 1e-6 * largest(self.peaks);
        values.iter().zip(self.peaks).map(|(x, peak)| x.abs().max(*peak).max(floor)).collect()
    }

    /// The span of the rates of change and of the events' changes, over scattered states and times.
    fn directions(&self, values: &[f64]) -> Result<Directions, Halt> {
        let (motion, scales) = (self.motion, self.scales(values));
        let count = (scales.len() + 4).max(4 * motion.steps.len());
        motion.work.spend(8 * count * scales.len().pow(2))?;
        let mut scatter = Scatter::default();
        let mut changes: Vec<Vec<f64>> = Vec::new();
        for (index, step) in motion.steps.iter().cycle().take(count).enumerate() {
            let state: Vec<f64> =
                scales.iter().map(|scale| scale * (0.25 + 0.5 * scatter.fraction())).collect();
            let reading = motion.read(step.at(scatter.fraction()));
            changes.push(motion.net(motion.changes(&reading, &state)?, &state));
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
                changes.push(motion.net(change, &state));
            }
        }
        changes.retain(|change| largest(change).is_finite());
        Ok(Directions::spanning(&changes, scales))
    }
}
