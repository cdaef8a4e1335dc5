//! From many starts to their local maxima at once, by argmin's trust-region Newton method.
//!
//! Each round puts the next places of all the climbs into one batch, which fills the lanes. A climb
//! moves in angles, whose squared sines are its place: it cannot leave the cube, and a maximum on a
//! face is as smooth as any other.

use std::cell::Cell;

use argmin::core::{CostFunction, Error, Gradient, Hessian, IterState, Problem, Solver, State};
use argmin::solver::trustregion::{Steihaug, TrustRegion};

use super::stencil::{Quadratic, Square, Stencil};
use super::surface::{Care, Place, Surface};
use crate::interrupt::Interrupted;

/// A climb is over when it has less than this to gain.
const NEGLIGIBLE: f64 = 1e-10;
/// It is stuck after this many rounds that together gain less than that.
const MOST_IDLE_ROUNDS: usize = 12;
const MOST_ROUNDS: usize = 400;
/// Angles run from 0 to π/2.
const FIRST_RADIUS: f64 = 0.05;
const LARGEST_RADIUS: f64 = 0.2;
/// On a face the slope vanishes, so a climb starts this far inside.
const INSET: f64 = 1e-9;

pub struct Start {
    pub place: Place,
    /// A coordinate that stays as it is.
    pub held: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// Where the surface is level.
    Level,
    /// At a corner of the surface, or where it fails.
    Stuck,
    /// Still on its way up.
    Unfinished,
}

#[derive(Clone, Debug)]
pub struct Peak {
    pub place: Place,
    /// −∞ if the start has no height.
    pub height: f64,
    pub ending: Ending,
    /// Of the free coordinates, by the curvature here. Empty if that is not known.
    pub covariance: Square,
}

/// One peak for each start.
pub fn climb(surface: &dyn Surface, starts: Vec<Start>) -> Result<Vec<Peak>, Interrupted> {
    let mut climbs: Vec<Climb> = starts.into_iter().map(Climb::new).collect();
    for _ in 0..MOST_ROUNDS {
        let mut active: Vec<&mut Climb> =
            climbs.iter_mut().filter(|climb| climb.ending == Ending::Unfinished).collect();
        if active.is_empty() {
            break;
        }
        let places: Vec<Vec<Place>> = active.iter().map(|climb| climb.places()).collect();
        let heights = surface.heights(&places.concat(), Care::Fine)?;
        let mut costs = heights.iter().map(|height| -height);
        for (climb, places) in active.iter_mut().zip(&places) {
            climb.advance(&Vec::from_iter(costs.by_ref().take(places.len())));
        }
    }
    Ok(climbs.into_iter().map(Climb::peak).collect())
}

type Newton = TrustRegion<Steihaug<Vec<f64>, f64>, f64>;
type Iterate = IterState<Vec<f64>, Vec<f64>, (), Square, (), f64>;

struct Climb {
    start: Start,
    /// The angles of the free coordinates at which it wants the surface next.
    wanted: Vec<f64>,
    stencil: Stencil,
    /// The optimiser, and the best that it has seen.
    progress: Option<(Newton, Iterate, Quadratic)>,
    height: f64,
    idle_rounds: usize,
    /// The height before the idle rounds.
    milestone: f64,
    ending: Ending,
}

impl Climb {
    fn new(start: Start) -> Self {
        let free = start.place.iter().enumerate().filter(|&(k, _)| Some(k) != start.held);
        let wanted: Vec<f64> =
            free.map(|(_, x)| libm::asin(x.clamp(INSET, 1.0 - INSET).sqrt())).collect();
        Self {
            stencil: Stencil::first(wanted.len()),
            progress: None,
            height: f64::NEG_INFINITY,
            idle_rounds: 0,
            milestone: f64::NEG_INFINITY,
            ending: Ending::Unfinished,
            start,
            wanted,
        }
    }

    fn place(&self, angles: &[f64]) -> Place {
        let mut place: Place = angles.iter().map(|&angle| libm::sin(angle).powi(2)).collect();
        self.start.held.inspect(|&held| place.insert(held, self.start.place[held]));
        place
    }

    fn places(&self) -> Vec<Place> {
        self.stencil.places(&self.wanted).iter().map(|angles| self.place(angles)).collect()
    }

    /// Takes the costs at its [`Self::places`].
    fn advance(&mut self, costs: &[f64]) {
        if self.progress.is_none() {
            self.height = self.height.max(-costs[0]);
        }
        let seen = self.stencil.read(&self.wanted, costs);
        self.ending = self.step(seen).ok().flatten().unwrap_or(Ending::Stuck);
    }

    /// None if it cannot go on.
    fn step(&mut self, seen: Option<Quadratic>) -> Result<Option<Ending>, Error> {
        let problem = &mut Problem::new(Sample { seen: seen.clone(), asked: Cell::default() });
        let (newton, iterate, best) = match (self.progress.clone(), seen) {
            (None, None) => return Ok(None),
            (None, Some(seen)) => {
                let inner = Steihaug::new()
                    .with_epsilon(1e-14)?
                    .with_max_iters(4 * seen.centre.len() as u64);
                let mut newton = TrustRegion::new(inner)
                    .with_radius(FIRST_RADIUS)?
                    .with_max_radius(LARGEST_RADIUS)?
                    .with_eta(0.01)?;
                let (iterate, _) =
                    newton.init(problem, Iterate::new().param(seen.centre.clone()))?;
                (newton, iterate, seen)
            }
            (Some((mut newton, iterate, best)), seen) => {
                let (iterate, _) = newton.next_iter(problem, iterate)?;
                let is_taken = |seen: &Quadratic| iterate.get_param() == Some(&seen.centre);
                let best = seen.filter(is_taken).unwrap_or(best);
                (newton, iterate, best)
            }
        };
        (self.height, self.stencil) = (-best.cost, Stencil::after(&best));
        self.idle_rounds += 1;
        if self.height > self.milestone + NEGLIGIBLE {
            (self.milestone, self.idle_rounds) = (self.height, 0);
        }
        let (newton, iterate, best) = self.progress.insert((newton, iterate, best));
        if best.promise() < NEGLIGIBLE {
            return Ok(Some(Ending::Level));
        }
        // A copy of the optimiser shows where it will look next.
        let mut rehearsal = Problem::new(Sample { seen: None, asked: Cell::default() });
        newton.clone().next_iter(&mut rehearsal, iterate.clone())?;
        self.wanted = rehearsal.take_problem().map(|x| x.asked.take()).unwrap_or_default();
        let moves = self.wanted.iter().zip(&best.centre).any(|(a, b)| (a - b).abs() > 1e-13);
        Ok((moves && self.idle_rounds < MOST_IDLE_ROUNDS).then_some(Ending::Unfinished))
    }

    fn peak(self) -> Peak {
        let Self { height, ending, .. } = self;
        let Some((.., best)) = &self.progress else {
            return Peak {
                place: self.place(&self.wanted),
                height,
                ending,
                covariance: Vec::new(),
            };
        };
        let slopes: Vec<f64> = best.centre.iter().map(|angle| libm::sin(2.0 * angle)).collect();
        let mut covariance = best.covariance();
        for (row, outer) in covariance.iter_mut().zip(&slopes) {
            row.iter_mut().zip(&slopes).for_each(|(entry, inner)| *entry *= outer * inner);
        }
        Peak { place: self.place(&best.centre), height, ending, covariance }
    }
}

/// The cost at the one place where the optimiser will ask for it. If none, it turns that place down.
struct Sample {
    seen: Option<Quadratic>,
    asked: Cell<Vec<f64>>,
}

impl Sample {
    fn quadratic(&self) -> Result<&Quadratic, Error> {
        self.seen.as_ref().ok_or_else(|| Error::msg("the surface has no slope here"))
    }
}

impl CostFunction for Sample {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, angles: &Vec<f64>) -> Result<f64, Error> {
        self.asked.set(angles.clone());
        Ok(self.seen.as_ref().map_or(f64::INFINITY, |seen| seen.cost))
    }
}

impl Gradient for Sample {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, _: &Vec<f64>) -> Result<Vec<f64>, Error> {
        Ok(self.quadratic()?.gradient.clone())
    }
}

impl Hessian for Sample {
    type Param = Vec<f64>;
    type Hessian = Square;

    fn hessian(&self, _: &Vec<f64>) -> Result<Square, Error> {
        Ok(self.quadratic()?.hessian.clone())
    }
}
