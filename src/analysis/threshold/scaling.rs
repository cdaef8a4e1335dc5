//! Proving from a model's expressions that R0 is proportional to a parameter.
//!
//! It is so if a change of each compartment's unit moves the parameter out of every rate except
//! the infections, and leaves it in each of those exactly once.

use crate::expr::Degree;
use crate::numerics::digraph::Digraph;

/// A rate that leads from one state of infection to another, or to the same.
#[derive(Clone, Copy)]
pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub is_infection: bool,
    pub degree: Degree,
}

/// Whether the degrees around every cycle that bears on R0 add up to its number of infections.
pub fn is_proportional(states: usize, edges: &[Edge]) -> bool {
    let block = Digraph::new(states, edges.iter().map(|edge| (edge.from, edge.to))).components();
    let cyclic = || edges.iter().filter(|edge| block[edge.from] == block[edge.to]);
    let mut bears_on_r0 = vec![false; states];
    cyclic().for_each(|edge| bears_on_r0[block[edge.from]] |= edge.is_infection);
    let mut leaving = vec![Vec::new(); states];
    for edge in cyclic().filter(|edge| bears_on_r0[block[edge.from]]) {
        let Some(degree) = edge.degree else { return false };
        leaving[edge.from].push((edge.to, degree - f64::from(edge.is_infection)));
    }
    // The power of the parameter in each state's unit.
    let mut powers: Vec<Option<f64>> = vec![None; states];
    for start in 0..states {
        let mut waiting = Vec::from_iter(powers[start].is_none().then_some((start, 0.0)));
        while let Some((state, power)) = waiting.pop() {
            match powers[state].replace(power) {
                Some(known) if (known - power).abs() > 1e-12 => return false,
                Some(_) => {}
                None => waiting.extend(leaving[state].iter().map(|&(to, gap)| (to, power + gap))),
            }
        }
    }
    bears_on_r0.contains(&true)
}
