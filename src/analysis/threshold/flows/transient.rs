//! One new case on the disease-free path from the starting values, with its one-off changes.

use std::sync::Arc;

use super::extinction::Outbreak;
use super::invasion::Invasion;
use super::linearisation::Linearisation;
use super::motion::{Motion, State};
use super::part::Part;
use super::survival::Process;
use crate::analysis::threshold::time::{Calendar, Start};
use crate::numerics::linear::{dot, largest, perron};
use crate::numerics::periodic::collocation::{RADAU, STAGES, Stages};
use crate::numerics::periodic::propagator::Scaled;
use crate::numerics::periodic::refinement::{Accuracy, refine, relative};
use crate::numerics::{Halt, Work};

const MOST_LAPS: usize = 1 << 14;
/// The error within a step that will do to see when the infection declines.
const ROUGH: f64 = 1e-6;

pub struct Transient<'a> {
    system: &'a Linearisation,
    point: &'a [f64],
    accuracy: Accuracy,
    work: &'a Work<'a>,
    start: Start,
    /// Those followed so far, from that of t0 on, and the state after them.
    laps: Vec<Invasion<'a>>,
    state: Option<State>,
}

impl<'a> Transient<'a> {
    pub fn new(
        system: &'a Linearisation,
        point: &'a [f64],
        accuracy: Accuracy,
        work: &'a Work<'a>,
    ) -> Result<Self, Halt> {
        let state = system.background.as_ref().map(|background| State::initial(background, point));
        let mut transient = Self {
            system,
            point,
            accuracy,
            work,
            start: Start::of(point),
            laps: Vec::new(),
            state,
        };
        transient.follow(1)?;
        Ok(transient)
    }

    /// Makes sure of the first `count` laps.
    fn follow(&mut self, count: usize) -> Result<(), Halt> {
        if count > MOST_LAPS {
            return Err(Halt::OutOfWork);
        }
        for index in self.laps.len()..count {
            let mut state = self.state.clone();
            self.laps.push(self.lap(index, &mut state, None)?);
            self.state = state;
        }
        Ok(())
    }

    /// Carries the `state` through a lap, in steps with the usual `error` or another.
    fn lap(
        &self,
        index: usize,
        state: &mut Option<State>,
        error: Option<f64>,
    ) -> Result<Invasion<'a>, Halt> {
        let start = if index == 0 { self.start } else { Start::at(self.start.lap + index as f64) };
        let mut path = None;
        if let Some((background, state)) = self.system.background.as_ref().zip(state.as_mut()) {
            let calendar = Calendar::of_lap(&background.inputs, self.point, start.lap);
            let mut motion = Motion::new(background, calendar, start, self.work)?;
            motion.error = error.unwrap_or(motion.error);
            let path = path.insert(motion.follow(state)?);
            // A case at t0 comes after the events at t0.
            path.jumps.retain(|jump| index > 0 || jump.0 > start.phase);
        }
        let calendar = Calendar::of_lap(&self.system.inputs, self.point, start.lap);
        Invasion::along(self.system, calendar, path.map(Arc::new), self.accuracy, self.work)
            .with_mesh(start.phase)
    }

    /// The phase at which a lap begins.
    fn phase(&self, lap: usize) -> f64 {
        if lap == 0 { self.start.phase } else { 0.0 }
    }

    pub fn r_apparent(&self) -> Result<f64, Halt> {
        self.laps[0].r_apparent(self.start)
    }

    /// Whether any chain of infection is open in the lap of t0.
    pub fn can_spread(&self) -> Result<bool, Halt> {
        let rates = self.laps[0].integrate(self.start.phase, 0)?;
        Ok(Part::blocks(&self.laps[0], &rates).iter().any(Part::has_infection))
    }

    pub fn extinction_probability(&mut self) -> Result<f64, Halt> {
        let outbreak = Outbreak::new(self.point, self.accuracy)?;
        let process = outbreak.process(self.laps[0].descendants().0);
        if outbreak.periods.is_nan() {
            return self.eventual_extinction(outbreak, &process);
        }
        let end = self.start.phase + outbreak.periods;
        self.follow(end.ceil() as usize)?;
        outbreak.refined(|level| self.survival(&process, process.certain(), end, level))
    }

    /// That of the first compartment at t0, from the `survival` at `end`, in laps since the first began.
    fn survival(
        &self,
        process: &Process,
        mut survival: Scaled,
        end: f64,
        level: u32,
    ) -> Result<f64, Halt> {
        for (index, lap) in self.laps[..end.ceil() as usize].iter().enumerate().rev() {
            let span = [self.phase(index), (end - index as f64).min(1.0)];
            if span[0] < span[1] {
                process.carry(
                    &process.propagator(lap, lap.mesh.steps_back(span, level)?)?,
                    &mut survival,
                )?;
            }
        }
        Ok(survival.get(0))
    }

    /// The long run's survival is taken up at ever later laps, until that makes no difference.
    fn eventual_extinction(&mut self, outbreak: Outbreak, process: &Process) -> Result<f64, Halt> {
        let long_run = Invasion::new(self.system, self.point, self.accuracy, self.work)?;
        let lasts = long_run.lasting(None)?;
        if !process.part.members.iter().any(|&k| lasts[k]) {
            return Ok(1.0);
        }
        let lasting = outbreak.process(Part::of(&long_run, |k| lasts[k]));
        let at_turn = lasting.for_ever(&long_run, outbreak.tolerance())?.1;
        let of =
            |k| lasting.part.members.binary_search(k).map_or(0.0, |place| at_turn.values[place]);
        let ending = Scaled { values: process.part.members.iter().map(of).collect(), ..at_turn };
        let (mut count, mut last) = (self.laps_of_doubt(&long_run)?, f64::NAN);
        // No line is likelier to last for ever than up to a horizon, and few outlast a long decline.
        for horizon in (4..).map(|k| 1 << k).take_while(|&horizon| horizon < count) {
            self.follow(horizon)?;
            let by_then = |level| self.survival(process, process.certain(), horizon as f64, level);
            if by_then(0).is_ok_and(|survival| survival.abs() <= process.negligible) {
                let probability = outbreak.refined(by_then)?;
                if 1.0 - probability <= 0.1 * self.accuracy.goal {
                    return Ok(probability);
                }
            }
        }
        loop {
            self.follow(count)?;
            let probability = outbreak
                .refined(|level| self.survival(process, ending.clone(), count as f64, level))?;
            if (probability - last).abs() <= 0.3 * self.accuracy.goal {
                return Ok(probability);
            }
            (count, last) = (2 * count, probability);
        }
    }

    /// The laps up to the last one-off change, and up to the last in which the mean rates would
    /// let the infection decline before the state is near its orbit.
    fn laps_of_doubt(&mut self, long_run: &Invasion<'_>) -> Result<usize, Halt> {
        const MOST_WATCHED: usize = 4096;
        let mut count = 1;
        for inputs in self.system.all_inputs().filter(|inputs| inputs.is_dated()) {
            let calendar = Calendar::long_run(inputs, self.point, self.work)?;
            count = count.max((calendar.lap - self.start.lap) as usize);
        }
        let Some(orbit) = &long_run.path else { return Ok(count) };
        let is_scale_free = self.system.background.as_ref().is_some_and(|it| it.is_scale_free);
        let unit = |state: &[f64]| if is_scale_free { state.iter().sum() } else { 1.0 };
        let is_near = |state: &[f64]| {
            let (factor, floor) = (unit(&orbit.end) / unit(state), 1e-4 * largest(&orbit.end));
            state
                .iter()
                .zip(&orbit.end)
                .all(|(x, y)| (factor * x - y).abs() <= 0.02 * y.abs() + floor)
        };
        self.follow(count)?;
        let mut state = self.state.clone();
        for index in count - 1..MOST_WATCHED {
            let is_ahead = index >= self.laps.len();
            let ahead = is_ahead.then(|| self.lap(index, &mut state, Some(ROUGH))).transpose()?;
            let lap = ahead.as_ref().unwrap_or_else(|| &self.laps[index]);
            if lap.path.iter().all(|path| is_near(&path.end)) {
                break;
            }
            let matrix = Part::of(lap, |_| true).matrix(&lap.integrate(self.phase(index), 0)?, 1.0);
            if !perron::root(&matrix, self.work).is_ok_and(|growth| growth > 0.0) {
                count = index + 1;
            }
        }
        Ok(count)
    }

    /// All generations are followed forward together, until what is left of each is negligible.
    pub fn generation_size(&mut self, generation: usize) -> Result<f64, Halt> {
        let (part, can_infect) = self.laps[0].descendants();
        let (size, weights) = (part.size(), part.weights(1.0));
        let [transitions, infections] =
            [false, true].map(|wanted| part.pattern(|link| link.is_infection == wanted));
        let negligible = 1e-6 * self.accuracy.goal;
        refine(self.accuracy, relative, |level| {
            // The members of each generation but the last, and how many of each have been born.
            let mut members: Vec<f64> = (0..generation * size).map(|k| f64::from(k == 0)).collect();
            let mut born: Vec<f64> = (0..=generation).map(|n| f64::from(n == 0)).collect();
            let (mut stages, mut newborn) = (Vec::new(), vec![[0.0; STAGES]; size]);
            for index in 0.. {
                let is_spent = |(members, born): (&[f64], &[f64])| {
                    let infectious = members.iter().zip(&can_infect).filter(|(_, can)| **can);
                    // On too coarse a mesh, the births can come out negative.
                    infectious.map(|(x, _)| x.abs()).sum::<f64>()
                        <= negligible * born[0].min(born[1]).abs() + 1e-300
                };
                if members.chunks(size).zip(born.windows(2)).all(is_spent)
                    || !largest(&born).is_finite()
                {
                    break;
                }
                self.follow(index + 1)?;
                let (lap, phase) = (&self.laps[index], self.phase(index));
                let propagator =
                    part.propagator(lap, &transitions, lap.mesh.steps(phase, 1.0 - phase, level)?)?;
                for step in (0..propagator.len()).map(|k| propagator.step(k)) {
                    let step = step?;
                    newborn.fill([0.0; STAGES]);
                    for (members, born) in members.chunks_mut(size).zip(&mut born[1..]) {
                        propagator.advance(&step, &weights, &newborn, members, &mut stages)?;
                        for (new, links) in newborn.iter_mut().zip(&infections.incoming) {
                            *new = step.inflow(links, &weights, &stages);
                        }
                        *born += step.width
                            * newborn
                                .iter()
                                .map(|new: &Stages| dot(&RADAU.weights, new))
                                .sum::<f64>();
                    }
                }
            }
            match born[generation] {
                size if !size.is_finite() => Err(Halt::NotFinite),
                size if size < 0.0 => Err(Halt::Unresolved),
                size => Ok(size),
            }
        })
    }
}
