//! Finding the lap from which the rates repeat with the period.
//!
//! The model's [`Regime`](crate::model::Regime) proves from the expressions when the last one-off
//! change is over, and how often they repeat after it. Where that is not with the period, as for
//! cos(πt)², or where it has no proof, the values in different laps are compared.

use super::calendar::{Calendar, Reading};
use super::inputs::{History, Inputs};
use crate::model::parameters::PERIOD;
use crate::numerics::{Halt, Work};
use crate::sorting::Arrange;

/// Beyond this lap, a time is too coarse for a phase to be accurate.
const LAST_LAP: f64 = (1 << 20) as f64;

/// The rates never come to repeat with the period.
#[derive(Clone, Copy, Debug)]
pub struct Irregular {
    /// A time after which they do repeat, if one is known.
    pub cycle: Option<f64>,
}

impl<'a> Calendar<'a> {
    /// A lap that all later ones repeat. There is no solution if there is none.
    pub fn long_run(inputs: &'a Inputs, point: &'a [f64], work: &Work<'_>) -> Result<Self, Halt> {
        Self::find_long_run(inputs, point, work)?.map_err(|_| Halt::NoSolution)
    }

    pub fn find_long_run(
        inputs: &'a Inputs,
        point: &'a [f64],
        work: &Work<'_>,
    ) -> Result<Result<Self, Irregular>, Halt> {
        let of_lap = |lap| Self::of_lap(inputs, point, lap);
        let Some(history) = &inputs.history else { return Ok(Ok(of_lap(0.0))) };
        let after = |lap: f64| history.regime.after(point, lap * point[PERIOD]);
        let settled = first_lap(|lap| after(lap).is_some());
        // One more, since a repeating event may begin at the very end of that lap.
        let calendar = of_lap(settled.unwrap_or(0.0) + 1.0);
        let (cycle, reach) = match settled.and_then(after) {
            Some(cycle) if cycle.length == 0.0 => {
                return Ok(Ok(Self { is_constant: true, ..calendar }));
            }
            Some(cycle) if cycle.is_exact => {
                let count = point[PERIOD] / cycle.length;
                if (count - count.round()).abs() <= 1e-12 * count {
                    return Ok(Ok(calendar));
                }
                (Some(cycle.length), (1.0 / count).ceil().max(2.0))
            }
            _ => (None, 65_536.0),
        };
        let mut ahead = 1.0;
        while ahead <= reach {
            if !calendar.is_like(of_lap(calendar.lap + ahead), history, work)? {
                return Ok(Err(Irregular { cycle }));
            }
            ahead += if ahead < 16.0 { 1.0 } else { ahead - 1.0 };
        }
        Ok(Ok(calendar))
    }

    /// Whether `lap` and all later ones are known to be like this long run.
    pub fn holds_from(&self, lap: f64, work: &Work<'_>) -> Result<bool, Halt> {
        const MOST_COMPARED: f64 = 16.0;
        let Some(history) = &self.inputs.history else { return Ok(true) };
        let mut holds = self.lap - lap <= MOST_COMPARED;
        for ahead in (0..(self.lap - lap).min(MOST_COMPARED) as u32).map(f64::from) {
            holds = holds
                && self.is_like(
                    Self::of_lap(self.inputs, self.point, lap + ahead),
                    history,
                    work,
                )?;
        }
        Ok(holds)
    }

    /// Whether two laps have the same events, and the same values between all their corners.
    fn is_like(&self, other: Self, history: &History, work: &Work<'_>) -> Result<bool, Halt> {
        let margin = self.margin().max(other.margin());
        let [mut events, mut others] = [self.timed_events()?, other.timed_events()?];
        events.arrange_by_key(|event| event.1);
        others.arrange_by_key(|event| event.1);
        let is_same =
            |(a, b): (&(f64, usize), &(f64, usize))| a.1 == b.1 && (a.0 - b.0).abs() <= margin;
        if events.len() != others.len() || !events.iter().zip(&others).all(is_same) {
            return Ok(false);
        }
        let (mut mesh, more) = (self.mesh(0.0, work)?, other.mesh(0.0, work)?);
        mesh.cuts.extend(more.corners.iter().chain(&more.cuts));
        // Any state will do in which nothing cancels.
        let state: Vec<f64> = (0..history.compartments).map(|k| 1.0 / (k as f64 + 2.7)).collect();
        let (mut reading, mut gaps) = (Reading::default(), Vec::new());
        for step in mesh.steps(0.0, 1.0, 0)?.into_iter().filter(|step| step.width > 1e3 * margin) {
            work.spend(30 * history.values.cost())?;
            for fraction in [0.13, 0.47, 0.81] {
                let [here, there] = [self, &other].map(|calendar| {
                    calendar.read(step.at(fraction), &mut reading);
                    history.values.evaluate(reading.leaves(self.point, &state))
                });
                gaps.resize(here.len(), (0.0_f64, 0.0_f64));
                for ((gap, size), (x, y)) in gaps.iter_mut().zip(here.into_iter().zip(there)) {
                    if x.is_finite() != y.is_finite() {
                        return Ok(false);
                    } else if x.is_finite() {
                        (*gap, *size) =
                            (*gap + step.width * (x - y).abs(), *size + step.width * x.abs());
                    }
                }
            }
        }
        Ok(gaps.iter().all(|(gap, size)| *gap <= (1e-10 + 100.0 * margin) * size))
    }
}

/// The first lap from 0 on at which something holds that then holds for ever.
fn first_lap(holds: impl Fn(f64) -> bool) -> Option<f64> {
    let (mut before, mut lap) = (-1.0, 0.0_f64);
    while !holds(lap) {
        (before, lap) = (lap, (2.0 * lap).max(1.0));
        if lap > LAST_LAP {
            return None;
        }
    }
    while lap - before > 1.0 {
        let middle = lap.midpoint(before).floor();
        *(if holds(middle) { &mut lap } else { &mut before }) = middle;
    }
    Some(lap)
}
