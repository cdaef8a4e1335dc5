//! How long a model's stages last, and how many people a case infects. Only orders of size count.

use super::readers::rates;
use crate::job::resolve::Resolved;
use crate::job::validate::probe::{Expressions, at_points};
use crate::model::FlowModel;
use crate::model::parameters::{PERIOD, T0};

/// So few that the rates are linear in them.
const FEW: f64 = 1e-12;
/// The times in a period over which rates are averaged.
const TIMES: usize = 4;
const MOST_STAGES: usize = 40;

/// How a model moves while few are infected, at a spread of points.
pub struct Stays(pub Vec<Pace>);

pub struct Pace {
    period: f64,
    /// Each flow for each member of the compartment that it leaves.
    pub per_head: Vec<f64>,
    /// Their sum for each compartment, bar infections.
    pub exits: Vec<f64>,
    /// The cases that a case causes: from the start, and if all were susceptible.
    pub offspring: [f64; 2],
}

impl Stays {
    pub fn of(job: &Resolved<'_>, flows: &FlowModel) -> Self {
        let initial = Expressions::new(job, &flows.initial);
        let rates = Expressions::new(job, &rates(&job.model));
        let slots = initial.slots.iter().chain(&rates.slots).copied();
        Self(at_points(job, slots, 30 * TIMES * rates.cost(), |point| {
            Outset { flows, rates: &rates, point }.pace(initial.at(point, point[T0], &[]))
        }))
    }

    pub fn exits_in_a_period(&self, compartment: usize) -> impl Iterator<Item = f64> {
        self.0.iter().map(move |pace| pace.exits[compartment] * pace.period)
    }

    pub fn all(&self, holds: impl Fn(&Pace) -> bool) -> bool {
        self.0.iter().all(holds)
    }
}

struct Outset<'a> {
    flows: &'a FlowModel,
    rates: &'a Expressions<'a>,
    point: &'a [f64],
}

impl Outset<'_> {
    fn pace(&self, start: Vec<f64>) -> Pace {
        let flows = self.flows;
        let mut state: Vec<f64> = start.iter().map(|value| value.max(FEW)).collect();
        flows.infected.iter().for_each(|&k| state[k] = FEW);
        let rates = self.mean_rates(&state);
        let per_head = flows
            .flows
            .iter()
            .zip(rates)
            .map(|(flow, rate)| flow.from.map_or(0.0, |from| rate / state[from]));
        let (per_head, mut exits): (Vec<f64>, _) = (per_head.collect(), vec![0.0; state.len()]);
        for (flow, rate) in flows.flows.iter().zip(&per_head).filter(|(flow, _)| !flow.infection) {
            flow.from.inspect(|&from| exits[from] += rate);
        }
        let mut naive = start.clone();
        let largest = start.iter().copied().fold(0.0, f64::max);
        for flow in
            flows.flows.iter().filter(|flow| flow.to.is_some_and(|to| flows.is_infected(to)))
        {
            flow.from.inspect(|&from| naive[from] = largest);
        }
        let offspring =
            [start, naive].map(|state| self.offspring(state, &exits).unwrap_or(f64::NAN));
        Pace { period: self.point[PERIOD], per_head, exits, offspring }
    }

    fn mean_rates(&self, state: &[f64]) -> Vec<f64> {
        let mut means = vec![0.0; self.flows.flows.len()];
        for k in 0..TIMES {
            let time = self.point[T0] + self.point[PERIOD] * k as f64 / TIMES as f64;
            let rates = self.rates.at(self.point, time, state);
            means.iter_mut().zip(rates).for_each(|(mean, rate)| *mean += rate / TIMES as f64);
        }
        means
    }

    /// The growth over two generations, as hosts and vectors may take turns.
    fn offspring(&self, mut state: Vec<f64>, exits: &[f64]) -> Option<f64> {
        let infected = &self.flows.infected;
        infected.iter().for_each(|&k| state[k] = 0.0);
        let imports = self.mean_rates(&state);
        // What flows into each compartment: by infection, and otherwise.
        let mut inflows = |stays: &[f64]| {
            infected.iter().for_each(|&k| state[k] = FEW * stays[k]);
            let mut inflows = [vec![0.0; stays.len()], vec![0.0; stays.len()]];
            for ((flow, rate), import) in
                self.flows.flows.iter().zip(self.mean_rates(&state)).zip(&imports)
            {
                flow.to.inspect(|&to| {
                    inflows[usize::from(!flow.infection)][to] += (rate - import) / FEW
                });
            }
            inflows
        };
        let mut next = |cases: &[f64]| {
            let mut stays = vec![0.0; cases.len()];
            (0..MOST_STAGES).find_map(|_| {
                let [new, moved] = inflows(&stays);
                let before = stays.clone();
                infected.iter().for_each(|&k| stays[k] = (cases[k] + moved[k]) / exits[k]);
                infected.iter().all(|&k| stays[k] <= 1.01 * before[k]).then_some(new)
            })
        };
        let first = next(&vec![1.0; exits.len()])?;
        let second = next(&first)?;
        Some((next(&second)?.iter().sum::<f64>() / first.iter().sum::<f64>()).sqrt())
    }
}
