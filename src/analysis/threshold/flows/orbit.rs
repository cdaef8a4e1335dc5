//! The periodic orbit that the disease-free state settles into, from its starting values at t0.
//!
//! The state is followed past the last one-off change and for a few periods more, and Newton's
//! method finishes. An affine motion that draws in all that it can move has one orbit, whatever t0
//! is, and needs no laps first.

use std::sync::Arc;

use super::background::Background;
use super::motion::{Motion, State};
use super::newton::Newton;
use super::path::Path;
use crate::analysis::threshold::time::{Calendar, Start};
use crate::numerics::linear::largest;
use crate::numerics::{Halt, Work};

/// There is no solution if the state never settles.
pub fn find(background: &Background, point: &[f64], work: &Work<'_>) -> Result<Arc<Path>, Halt> {
    match common(background, point, work) {
        Err(halt) if halt != Halt::Interrupted => {
            let solve = if background.parts.is_empty() { reached } else { joined };
            background.orbits.get(point, work, || solve(background, point, work))
        }
        found => found,
    }
}

/// Whether every t0 is known to lead to the same orbit.
pub fn forgets_start(background: &Background, point: &[f64], work: &Work<'_>) -> bool {
    common(background, point, work).is_ok()
}

fn common(background: &Background, point: &[f64], work: &Work<'_>) -> Result<Arc<Path>, Halt> {
    if !background.is_affine {
        return Err(Halt::NoSolution);
    }
    background.common_orbits.get(point, work, || {
        let calendar = Calendar::long_run(&background.inputs, point, work)?;
        let motion = Motion::new(background, calendar, Start::at(calendar.lap), work)?;
        let initial = State::initial(background, point).values;
        // What starts empty may come to hold anyone.
        let scale = |&value: &f64| if value == 0.0 { largest(&initial) } else { value.abs() };
        let peaks: Vec<f64> = initial.iter().map(scale).collect();
        let orbit =
            Newton { motion: &motion, peaks: &peaks, may_leap: true }.only_orbit(initial)?;
        let has_no_proportions = background.is_scale_free && largest(&orbit.end) == 0.0;
        if has_no_proportions { Err(Halt::NoSolution) } else { Ok(orbit) }
    })
}

/// One lap of the whole state, from the orbits of its parts.
fn joined(background: &Background, point: &[f64], work: &Work<'_>) -> Result<Path, Halt> {
    let calendar = Calendar::long_run(&background.inputs, point, work)?;
    let mut state = vec![0.0; background.moving.last().map_or(0, |last| last + 1)];
    for part in &background.parts {
        let orbit = find(part, point, work)?;
        part.moving.iter().zip(&orbit.end).for_each(|(&k, &value)| state[k] = value);
    }
    let values = Vec::from_iter(background.moving.iter().map(|&k| state[k]));
    let motion = Motion::new(background, calendar, Start::at(calendar.lap), work)?;
    Ok(motion.settled(motion.follow(&mut motion.at_turn(&values)?)?))
}

fn reached(background: &Background, point: &[f64], work: &Work<'_>) -> Result<Path, Halt> {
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
    let mut motion = Motion::new(background, calendar, Start::at(calendar.lap), work)?;
    if background.is_scale_free {
        let [before, after] = [&state.values, &motion.follow(&mut state.clone())?.end]
            .map(|it| it.iter().sum::<f64>());
        motion.keeps_total = (after - before).abs() > 1e-13 * before;
    }
    Ok(motion.settled(settle(&motion, state)?))
}

/// The orbit that a state at the turn of the lap leads to.
fn settle(motion: &Motion<'_>, mut state: State) -> Result<Path, Halt> {
    const ROUNDS: [usize; 7] = [3, 10, 30, 100, 300, 1000, 3000];
    let limit = 1e30 * (1.0 + largest(&state.values));
    let mut peaks: Vec<f64> = state.values.iter().map(|value| value.abs()).collect();
    for periods in ROUNDS {
        let (mut before, mut fired) = (state.clone(), Vec::new());
        for _ in 0..periods {
            before = state.clone();
            let path = motion.follow(&mut state)?;
            let mut pairs = before.values.iter().zip(&state.values);
            if before.holds == state.holds && pairs.all(|(x, y)| (x - y).abs() <= 1e-14 * x.abs()) {
                let is_possible = state.values.iter().all(|&x| x >= -1e-9 * largest(&peaks));
                return is_possible.then_some(path).ok_or(Halt::Negative);
            }
            fired = path.fired;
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
