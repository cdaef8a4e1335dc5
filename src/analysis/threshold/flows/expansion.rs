//! Some of the infected compartments, made ready for Taylor series.

use super::invasion::Invasion;
use super::part::Part;
use super::separation::Term;
use crate::expr::Leaves;
use crate::model::parameters::PERIOD;
use crate::numerics::Halt;
use crate::numerics::linear::largest;
use crate::numerics::periodic::expansion::{Entry, Expansion, Piece};
use crate::numerics::periodic::fit::{Fit, NODES, SAMPLES, Samples};
use crate::numerics::periodic::mesh::Step;

/// The work grows with the fastest loss, in periods. Beyond this, collocation is quicker.
const FASTEST: f64 = 5000.0;
/// The most that a step's width times its fastest loss may be, if the rates vary and if they do not.
const REACH: f64 = 16.0;
const STEADY_REACH: f64 = 96.0;
const MOST_FITS: usize = 1 << 17;

impl Invasion<'_> {
    /// What `solve` finds from the series, on narrower steps for as long as that is unresolved.
    /// None where collocation must do instead: for jumps, and rates that are very fast or are amiss.
    pub fn by_series(
        &self,
        part: &Part,
        mut solve: impl FnMut(&Expansion<'_>) -> Result<f64, Halt>,
    ) -> Result<Option<f64>, Halt> {
        const LEVELS: u32 = 3;
        let terms = self.terms(part);
        let is_slow = part.members.iter().all(|&k| self.means[k] <= FASTEST);
        if self.has_jumps() || !is_slow || terms.iter().any(|term| !term.1.is_finite()) {
            return Ok(None);
        }
        let (mut losses, mut entries) = (vec![0.0; part.size()], Vec::new());
        for &(Term { place, link, factor }, constant) in &terms {
            let is_loss = place < self.system.size;
            if is_loss && factor == 0 {
                losses[link.to] += constant;
            } else {
                let (to, from, is_gained) = (link.to, link.from, link.is_infection);
                let constant = if is_loss { -constant } else { constant };
                entries.push(Entry { to, from, factor, is_gained, constant });
            }
        }
        for level in 0..LEVELS {
            let Some(pieces) = self.pieces(&terms, level)? else { break };
            match solve(&Expansion::new(losses.clone(), &entries, pieces, self.work)) {
                Err(Halt::Unresolved | Halt::NoSolution | Halt::NotFinite) => {}
                found => return found.map(Some),
            }
        }
        Ok(None)
    }

    /// The part's terms, with their ends numbered as its members are, and their constants per period.
    fn terms(&self, part: &Part) -> Vec<(Term, f64)> {
        let (separation, point) = (&self.system.separation, self.calendar.point);
        let mut numbers = vec![None; self.system.size];
        part.members.iter().enumerate().for_each(|(number, &k)| numbers[k] = Some(number));
        let within = |(term, constant): (&Term, f64)| {
            let mut term = *term;
            (term.link.from, term.link.to) = (numbers[term.link.from]?, numbers[term.link.to]?);
            (constant != 0.0).then_some((term, constant * point[PERIOD]))
        };
        let mut state = Vec::new();
        for (background, path) in self.system.background.iter().zip(&self.path) {
            background.spread(path.states(&[0.0]).into_iter().flatten(), &mut state);
        }
        let constants =
            separation.constants.evaluate(Leaves { point, state: &state, ..Leaves::default() });
        separation.terms.iter().zip(constants).filter_map(within).collect()
    }

    /// Steps are split until polynomials fit the factors to rounding, and the losses are in reach.
    fn pieces(&self, terms: &[(Term, f64)], level: u32) -> Result<Option<Vec<Piece>>, Halt> {
        let (factors, mut scratch) = (&self.system.separation.factors, Vec::new());
        let mut sample = |step: Step| -> Result<(Step, Vec<Samples>), Halt> {
            self.work.spend(SAMPLES * (4 * factors.program.cost() + 100) + 10 * terms.len())?;
            let phases = NODES.map(|node| step.within(node, self.mesh.margin));
            Ok((step, self.values(factors, &phases, &mut scratch)))
        };
        let (steps, count) = (self.mesh.steps(0.0, 1.0, level)?, self.system.separation.count);
        if steps.len() * count > MOST_FITS {
            return Ok(None);
        }
        let mut waiting: Vec<_> =
            steps.into_iter().rev().map(&mut sample).collect::<Result<_, _>>()?;
        let mass = |k: usize| waiting.iter().map(|(step, all)| step.width * largest(&all[k])).sum();
        let (masses, mut pieces): (Vec<f64>, _) = ((0..count).map(mass).collect(), Vec::new());
        while let Some((step, samples)) = waiting.pop() {
            if !largest(samples.as_flattened()).is_finite()
                || (pieces.len() + waiting.len()) * count > MOST_FITS
            {
                return Ok(None);
            }
            // A step that holds little of a factor's mass, as at the zero of a root, may fit less well.
            let fit = |(samples, mass): (&Samples, &f64)| {
                let size = largest(samples).max(1e-3 * mass / step.width);
                Fit::new(samples, 2.5 * self.mesh.margin * size)
            };
            let mut parts = 2.0;
            if let Some(factors) =
                samples.iter().zip(&masses).map(fit).collect::<Option<Vec<Fit>>>()
            {
                let Some(shift) = self.fastest_loss(terms, &factors) else { return Ok(None) };
                let is_steady = factors.iter().all(|factor| factor.degree == 0);
                let reach = if is_steady { STEADY_REACH } else { REACH } / f64::from(1 << level);
                parts = (step.width * shift / reach).ceil();
                if parts <= 1.0 {
                    pieces.push(Piece { width: step.width, shift, factors });
                    continue;
                }
            }
            if parts > FASTEST || step.width < self.mesh.margin {
                return Ok(None);
            }
            let first = waiting.len();
            step.parts(parts as usize)
                .try_for_each(|part| sample(part).map(|it| waiting.push(it)))?;
            waiting[first..].reverse();
        }
        Ok(Some(pieces))
    }

    /// A bound on the losses within one step. None if a rate may be negative there.
    fn fastest_loss(&self, terms: &[(Term, f64)], factors: &[Fit]) -> Option<f64> {
        let mut ranges = vec![[0.0; 2]; self.system.rates.len()];
        for (term, constant) in terms {
            let [a, b] = factors[term.factor].range.map(|end| constant * end);
            let [low, high] = ranges[term.place];
            ranges[term.place] = if a < b { [low + a, high + b] } else { [low + b, high + a] };
        }
        let rounding = 1e-13 * largest(ranges.as_flattened());
        let losses = ranges[..self.system.size].iter().map(|range| range[1]);
        ranges.iter().all(|range| range[0] >= -rounding).then(|| losses.fold(0.0, f64::max))
    }
}
