//! Rates in another unit of time than the job's.

use super::clock::{Clock, has_units};
use super::readers::names_in;
use super::slip::Slip;
use super::stays::{Pace, Stays};
use crate::expr::{Leaf, NodeId, Unit};
use crate::job::resolve::Resolved;
use crate::model::FlowModel;
use crate::wording::{self, rounded};

pub fn slip(job: &Resolved<'_>, clock: Clock) -> Option<Slip> {
    let flows = job.model.flows()?;
    let judge = Judge { job, flows, clock, stays: Stays::of(job, flows) };
    match clock.unit? {
        Unit::Years => judge.slow_stage(),
        unit => judge.fast_stage(unit.days()),
    }
    .or_else(|| judge.transmission())
}

struct Judge<'a> {
    job: &'a Resolved<'a>,
    flows: &'a FlowModel,
    clock: Clock,
    stays: Stays,
}

impl Judge<'_> {
    fn exit_rates(&self, compartment: usize) -> Vec<NodeId> {
        let exits = self.flows.flows.iter().filter(|flow| flow.from == Some(compartment));
        exits.map(|flow| flow.rate).collect()
    }

    /// Whether they are written with no unit, which would show what their author means.
    fn are_plain(&self, rates: &[NodeId]) -> bool {
        !has_units(self.job, &["model", "define", "arrays"], names_in(&self.job.model, rates))
    }

    fn fastest(&self, pace: &Pace) -> f64 {
        self.flows.infected.iter().map(|&k| pace.exits[k]).fold(0.0, f64::max)
    }

    /// Whether only a minority enters it, or only those who were infectious already, as for carriers.
    fn is_chronic(&self, pace: &Pace, compartment: usize) -> bool {
        let infections = self.flows.flows.iter().filter(|flow| flow.infection);
        let infections: Vec<NodeId> = infections.map(|flow| flow.rate).collect();
        let is_infectious =
            |k| self.job.model.graph.compartments(&infections).any(|read| read == k);
        let flows = self.flows.flows.iter().zip(&pace.per_head);
        flows.filter(|(flow, _)| flow.to == Some(compartment)).all(|(flow, rate)| {
            let from = flow.from.filter(|&from| self.flows.is_infected(from));
            from.is_some_and(|from| *rate < pace.exits[from] / 2.0 || is_infectious(from))
        })
    }

    /// Whether the susceptible live as long as people do in years, which shows that years are meant.
    fn has_human_lifespan(&self, pace: &Pace) -> bool {
        let flows = || self.flows.flows.iter().zip(&pace.per_head);
        flows().filter(|(flow, _)| flow.infection).all(|(infection, _)| {
            let deaths =
                flows().filter(|(flow, _)| flow.from == infection.from && flow.to.is_none());
            (0.01..0.05).contains(&deaths.map(|(_, rate)| rate).sum::<f64>())
        })
    }

    /// In a job that counts in years: a stage of years, either beside one of days or under a season
    /// that it would average away.
    fn slow_stage(&self) -> Option<Slip> {
        let is_unchosen = self.clock.is_seasonal && !self.clock.is_chosen;
        let is_slow = |&&k: &&usize| {
            let is_odd = |pace: &Pace| {
                let fastest = self.fastest(pace);
                (0.01..=1.0).contains(&pace.exits[k])
                    && (is_unchosen && fastest <= 2.0 && !self.has_human_lifespan(pace)
                        || fastest >= 12.0 && !self.is_chronic(pace, k))
            };
            // A rate of 1 is the unit of time in a model without dimensions.
            self.stays.all(is_odd)
                && !self.stays.all(|pace| pace.exits[k] > 0.99)
                && self.are_plain(&self.exit_rates(k))
        };
        let remedy = r#"if the rates are per day, add time_unit = "day"; or write each with its unit, as in "0.2 / day""#;
        self.flows.infected.iter().find(is_slow).map(|&k| self.odd_stay(k, 1.0, "years", remedy))
    }

    /// In a job that counts in days or weeks: a stage of hours.
    fn fast_stage(&self, days: f64) -> Option<Slip> {
        let is_fast = |&&k: &&usize| {
            let rates = self.exit_rates(k);
            let is_steady = !self
                .job
                .model
                .graph
                .leaves(&rates)
                .any(|leaf| matches!(leaf, Leaf::Time | Leaf::Series(_)));
            let is_odd = |pace: &Pace| {
                pace.exits[k] >= 12.0 * days
                    || self.flows.infected.iter().all(|&k| pace.exits[k] >= 3.5 * days)
            };
            self.stays.all(is_odd) && is_steady && self.are_plain(&rates)
        };
        let word = self.clock.word();
        let remedy = format!(
            r#"if the rate is per year, give it per {word}, or write "52 / year" with time_unit = "{word}""#
        );
        self.flows
            .infected
            .iter()
            .find(is_fast)
            .map(|&k| self.odd_stay(k, 24.0 * days, "hours", &remedy))
    }

    fn odd_stay(&self, compartment: usize, scale: f64, unit: &str, remedy: &str) -> Slip {
        let name = &self.flows.compartments[compartment];
        let rates: Vec<&str> = names_in(&self.job.model, &self.exit_rates(compartment)).collect();
        let by = if rates.is_empty() {
            String::new()
        } else {
            format!(" by {}", wording::names(&rates))
        };
        let cause = format!(
            "plain rates are per {} in this job, so a stay in `{name}` lasts {} {unit}{by}",
            self.clock.word(),
            rounded(scale / self.stays.0[0].exits[compartment]),
        );
        Slip::new(rates.first().unwrap_or(&name.as_str()), cause, remedy)
    }

    /// Transmission that is 365 times too weak or too strong for the stages.
    fn transmission(&self) -> Option<Slip> {
        let infections = self.flows.flows.iter().filter(|flow| flow.infection);
        let infections: Vec<NodeId> = infections.map(|flow| flow.rate).collect();
        if self.job.question.r0_given || !self.are_plain(&infections) {
            return None;
        }
        let (side, remedy) = if self.clock.in_years()
            && self.stays.all(|pace| (3e-6..0.03).contains(&pace.offspring[1]))
        {
            (1, r#"if transmission is per day, write it as in "0.3 / day""#)
        } else if self.stays.all(|pace| pace.offspring[0] > 250.0) {
            (
                0,
                "give all rates in one unit of time, and in a model of head counts divide transmission by the population",
            )
        } else {
            return None;
        };
        let cause = format!(
            "plain rates are per {} in this job, and a case infects about {} others",
            self.clock.word(),
            rounded(self.stays.0[0].offspring[side])
        );
        let scale =
            self.job.model.scales_r0.map(|slot| self.job.model.parameters.get(slot).name.as_str());
        Some(Slip::new(
            scale.or(names_in(&self.job.model, &infections).next()).unwrap_or("R0"),
            cause,
            remedy,
        ))
    }
}
