//! The course of an infection in a host: stages, branches, treatment and a second strain.

use super::draft::{Draft, Groups};
use super::hosts::Hosts;
use super::seasons;

impl Hosts {
    /// From the first infected stage to recovery in `R`.
    pub fn add_infection(&mut self, draft: &mut Draft) {
        let most_stages = if draft.groups == Groups::One { 4 } else { 1 };
        let stages = draft.dice.pick(&[0, 0, 0, 1, 1, 1, 2, 4]).min(most_stages);
        let is_slow = draft.dice.chance(0.15);
        if is_slow {
            draft.rate("gamma", 3.0, 12.0)
        } else {
            draft.rate("gamma", 15.0, 100.0)
        }
        let mut onset = None;
        if stages > 0 {
            if stages == 1 && draft.dice.chance(0.08) {
                // A stage of a day down to one of half an hour, which is stiff.
                draft.rate("delta", 365.0, 20_000.0);
            }
            draft.rate("delta", 15.0, 180.0 / f64::from(stages));
            let rate = if stages == 1 { "delta".into() } else { format!("{stages} * delta") };
            let names: Vec<String> = if stages > 1 && draft.dice.chance(0.5) {
                draft.set("strata", "stage", &stages.to_string());
                self.add_infected(draft, "E[stage]");
                draft.flow("E[stage]", "E[stage + 1]", &format!("{rate} * E[stage]"));
                vec![format!("E[{stages}]")]
            } else {
                let all = &["E#", "Eb#", "Ec#", "Ed#"][..stages as usize];
                all.iter().for_each(|name| self.add_infected(draft, name));
                all.iter().map(|&name| name.into()).collect()
            };
            for pair in names.windows(2) {
                draft.flow(&pair[0], &pair[1], &format!("{rate} * {}", pair[0]));
            }
            onset = names.last().map(|last| (last.clone(), format!("{rate} * {last}")));
        }
        self.add_seeded(draft, "I#", "0", "+ i");
        self.infected.push("I#".into());
        self.infectious = "I#".into();
        self.prevalences.push(draft.total("I#"));
        self.add(draft, "R#", "0");
        match onset {
            Some((last, rate)) if draft.dice.chance(0.25) => {
                draft.number("silent", 0.1, 0.7);
                self.add_infected(draft, "A#");
                draft.flow(&last, "I#", &format!("(1 - silent) * {rate}"));
                draft.flow(&last, "A#", &format!("silent * {rate}"));
                draft.flow("A#", "R#", "1.3 * gamma * A#");
                self.infectious += " + 0.6 * A#";
            }
            Some((last, rate)) => draft.flow(&last, "I#", &rate),
            None => {}
        }
        self.add_recovery(draft);
        self.add_treatment(draft);
    }

    fn add_recovery(&mut self, draft: &mut Draft) {
        let kinds = ["", "", "", "", "", "stages", "carriers", "relapse", "hospital", "sequelae"];
        let kind = draft.dice.pick(&kinds);
        if draft.dice.chance(0.08) {
            seasons::force(draft, "gamma");
        }
        if kind.is_empty() {
            return draft.flow("I#", "R#", "gamma * I#");
        }
        if kind == "stages" {
            self.add_infected(draft, "Ib#");
            draft.flow("I#", "Ib#", "2 * gamma * I#");
            draft.flow("Ib#", "R#", "2 * gamma * Ib#");
            return self.infectious += " + Ib#";
        }
        draft.number("severe", 0.02, 0.3);
        draft.flow("I#", "R#", "(1 - severe) * gamma * I#");
        draft.flow("I#", "H#", "severe * gamma * I#");
        match kind {
            "carriers" => {
                draft.rate("clearance", 1.5, 8.0);
                self.add_infected(draft, "H#");
                self.infectious += " + 0.1 * H#";
            }
            "relapse" => {
                draft.rate("clearance", 1.0, 6.0);
                draft.rate("relapse", 1.0, 10.0);
                self.add_infected(draft, "H#");
                draft.flow("H#", "I#", "relapse * H#");
            }
            "hospital" => {
                draft.rate("clearance", 0.1, 40.0);
                self.add(draft, "H#", "0");
                self.prevalences.extend([draft.total("H#"), draft.total("I# + H#")]);
            }
            _ => {
                draft.rate("progress", 0.05, 1.0);
                draft.rate("clearance", 0.05, 1.0);
                self.add(draft, "H#", "0");
                self.add(draft, "U#", "0");
                draft.flow("H#", "U#", "progress * H#");
                self.prevalences.extend([draft.total("U#"), draft.total("U#")]);
                return draft.flow("U#", "R#", "clearance * U#");
            }
        }
        draft.flow("H#", "R#", "clearance * H#");
    }

    fn add_treatment(&mut self, draft: &mut Draft) {
        if !draft.dice.chance(0.12) {
            return;
        }
        draft.write("parameters", "tau", "0.4 * gamma");
        draft.number("beds", 1e-5, 2e-2);
        let beds = self.amount("beds");
        let saturating = format!("tau * I# / (1 + I# / ({beds}))");
        let rate = draft.dice.pick(&[saturating, format!("tau * min(I#, {beds})")]);
        draft.flow("I#", "R#", &rate);
    }

    /// A second strain, which competes for the susceptible or thrives on those who had the first.
    pub fn add_strain(&mut self, draft: &mut Draft, is_endemic: bool) {
        self.has_second_strain = true;
        self.add(draft, "J", &self.amount("j"));
        self.add(draft, "Q", "0");
        self.infected.push("J".into());
        self.seeds.push("j");
        draft.number("j", 1e-9, 1e-4);
        draft.rate("gamma_j", 20.0, 120.0);
        draft.write("parameters", "beta_j", "strength_j * gamma_j");
        let force = format!("{} * {}", seasons::seasonal(draft, "beta_j"), self.share("J"));
        draft.infection("S", "J", &format!("{force} * S"));
        draft.flow("J", "Q", "gamma_j * J");
        if is_endemic || draft.dice.chance(0.5) {
            draft.number("strength_j", 0.8, 2.5);
            self.prevalences.push("I + J".into());
        } else {
            draft.number("strength_j", 0.2, 0.6);
            draft.number("enhanced", 3.0, 8.0);
            draft.infection("R", "J", &format!("enhanced * {force} * R"));
            self.prevalences.push("J".into());
        }
    }
}
