//! The hosts: their groups, their vaccination, and how they come and go.

use super::draft::{Draft, Groups};
use super::seasons;

/// What later parts need to know about the model so far. Names hold `#` for the group.
#[derive(Default)]
pub struct Hosts {
    /// "1" for fractions, or "N".
    pub size: &'static str,
    pub people: f64,
    /// The size of a group.
    pub group_size: String,
    /// The number of age groups, if it has any.
    pub ages: usize,
    /// Every host compartment.
    pub all: Vec<String>,
    /// As `infected` lists them, with those that are not hosts.
    pub infected: Vec<String>,
    pub seeds: Vec<&'static str>,
    /// The infectious, weighted.
    pub infectious: String,
    /// Compartments that can be infected, each with a factor on its risk.
    pub susceptible: Vec<(&'static str, &'static str)>,
    pub prevalences: Vec<String>,
    pub has_deaths: bool,
    /// Whether nobody is susceptible in the long run, even without infection.
    pub is_emptied: bool,
    pub has_second_strain: bool,
}

impl Hosts {
    pub fn new(draft: &mut Draft) -> Self {
        use Groups::{Ages, One, Patches};
        draft.groups = draft.dice.pick(&[One, One, One, One, One, Patches, Ages]);
        let is_counted = draft.dice.chance(0.3);
        let size = if is_counted { "N" } else { "1" };
        let people = if is_counted { draft.dice.pick(&[5e3, 1e5, 6.7e7, 1.4e9, 8e9]) } else { 1.0 };
        if is_counted {
            draft.set("parameters", "N", &format!("{people:e}"));
            draft.number("i", 1.0, 50.0);
        } else {
            draft.number("i", 1e-8, 1e-2);
        }
        let ages = draft.dice.pick(&[3, 3, 3, 3, 3, 5, 9, 16]);
        match draft.groups {
            One => {}
            Patches => {
                draft.number("share1", 0.2, 0.8);
                draft.write("parameters", "share2", "1 - share1");
            }
            Ages => {
                let older = (1..ages).map(|k| format!("adult{k}"));
                let labels: Vec<String> = ["child".into()].into_iter().chain(older).collect();
                draft.set("strata", "age", &format!("{labels:?}"));
                // In 1,024ths, so that they add up to 1 exactly.
                let part = |k: usize| (1024 * k * (k + 5) / (ages * (ages + 5))) as f64 / 1024.0;
                let shares: Vec<f64> = (0..ages).map(|k| part(k + 1) - part(k)).collect();
                draft.set(
                    "arrays",
                    "share",
                    &format!(r#"{{ over = "age", values = {shares:?} }}"#),
                );
            }
        }
        let group_size = match (draft.groups, is_counted) {
            (One, _) => size,
            (_, false) => "share#",
            (_, true) => "(N * share#)",
        };
        Self {
            size,
            people,
            ages,
            group_size: group_size.into(),
            seeds: vec!["i"],
            ..Self::default()
        }
    }

    /// `amount` as a share of all hosts.
    pub fn share(&self, amount: &str) -> String {
        if self.size == "1" { amount.into() } else { format!("{amount} / N") }
    }

    /// `share` of all hosts, as an amount.
    pub fn amount(&self, share: &str) -> String {
        if self.size == "1" { share.into() } else { format!("{share} * N") }
    }

    pub fn add(&mut self, draft: &mut Draft, name: &str, start: &str) {
        draft.compartment(name, start);
        self.all.push(name.into());
    }

    pub fn add_infected(&mut self, draft: &mut Draft, name: &str) {
        self.add(draft, name, "0");
        self.infected.push(name.into());
    }

    /// Starts `name` at `start` in every group, and adds `seed`, with its sign, in the first.
    pub fn add_seeded(&mut self, draft: &mut Draft, name: &str, start: &str, seed: &str) {
        let seeded = if start == "0" { seed[2..].to_owned() } else { format!("{start} {seed}") };
        if draft.groups == Groups::Ages {
            draft.compartment(name, start);
        }
        let (key, seeded) = (draft.first(name), draft.first(&seeded));
        draft.compartment(&key, &seeded);
        self.add(draft, name, start);
    }

    /// The susceptible, perhaps beside some who start with a vaccine's protection.
    pub fn add_susceptible(&mut self, draft: &mut Draft) {
        let whole = self.group_size.clone();
        self.susceptible.push(("S#", ""));
        if !draft.dice.chance(0.15) {
            return self.add_seeded(draft, "S#", &whole, "- i");
        }
        draft.number("covered", 0.05, 0.7);
        let part =
            |share: &str| if whole == "1" { share.into() } else { format!("{share} * {whole}") };
        self.add_seeded(draft, "S#", &part("(1 - covered)"), "- i");
        self.add(draft, "P#", &part("covered"));
        if draft.dice.chance(0.6) {
            draft.number("leak", 0.1, 0.8);
            self.susceptible.push(("P#", "leak * "));
        } else {
            draft.rate("fading", 0.7, 4.0);
            draft.flow("P#", "S#", "fading * P#");
        }
    }

    pub fn add_vaccination(&mut self, draft: &mut Draft, is_endemic: bool) {
        self.add(draft, "V#", "0");
        let pulse = [("S#", "(1 - reach) * S#"), ("V#", "V# + reach * S#")];
        let kind = draft.dice.pick(&["ongoing", "ongoing", "campaign", "once", "pulses", "rounds"]);
        if draft.dice.chance(0.151) {
            return self.add_doses(draft, is_endemic);
        }
        if kind != "ongoing" {
            draft.duration("wait", 0.05, 0.9);
        }
        if matches!(kind, "ongoing" | "campaign") {
            draft.rate("nu", 0.05, if is_endemic { 0.3 } else { 1.5 });
        } else {
            draft.number("reach", 0.05, 0.5);
        }
        let at = ("at", "t0 + wait");
        match kind {
            "ongoing" => draft.flow("S#", "V#", "nu * S#"),
            "campaign" => draft.flow("S#", "V#", "nu * (t > t0 + wait and t < t0 + 2 * wait) * S#"),
            "once" => draft.event(&[at], &pulse),
            "pulses" => draft.event(&[at, ("every", "period")], &pulse),
            _ => {
                draft.event(&[at, ("every", "period / 4"), ("until", "t0 + 1.7 * period")], &pulse)
            }
        }
        self.is_emptied |= !is_endemic && matches!(kind, "ongoing" | "pulses");
        if is_endemic && draft.dice.chance(0.5) {
            draft.rate("lapse", 0.1, 1.0);
            draft.flow("V#", "S#", "lapse * V#");
        }
    }

    /// So many a year, for as long as there are people to give them to.
    fn add_doses(&mut self, draft: &mut Draft, is_endemic: bool) {
        draft.rate("doses", 0.1, 2.0);
        let uptake = draft.dice.between(5.0, 50.0) / draft.year;
        let doses = format!("doses * {}", self.group_size);
        let rates = [
            format!("min({doses}, {uptake} * S#)"),
            format!("{doses} * S# / (S# + {doses} / {uptake})"),
            format!("{doses} * S# / (S# + R# + V#)"),
        ];
        let rate = draft.dice.pick(&rates);
        draft.flow("S#", "V#", &rate);
        self.is_emptied |= !is_endemic;
    }

    /// Mass treatment, by the calendar or when there are many cases.
    pub fn add_removals(&self, draft: &mut Draft) {
        draft.number("cured", 0.3, 0.99);
        let cure = [("I#", "(1 - cured) * I#"), ("R#", "R# + cured * I#")];
        if draft.dice.chance(0.3) {
            draft.number("crisis", 0.005, 0.1);
            let when = format!("{} > crisis", self.share(&draft.total("I#")));
            return draft.event(&[("when", &when)], &cure);
        }
        draft.duration("round", 0.05, 0.9);
        let every = draft.dice.pick(&["period", "period / 2", "2 * period"]);
        draft.event(&[("at", "t0 + round"), ("every", every)], &cure);
    }

    /// More cases, which arrive all at once.
    pub fn add_arrivals(&self, draft: &mut Draft) {
        draft.duration("arrival", 0.1, 3.0);
        let sick = draft.first("I#");
        draft.event(&[("at", "t0 + arrival")], &[(&sick, &format!("{sick} + i"))]);
    }

    pub fn add_deaths(&mut self, draft: &mut Draft, highest_rate: f64) {
        self.has_deaths = true;
        draft.rate("mu", 0.012, highest_rate);
        self.all.iter().for_each(|name| draft.flow(name, "", &format!("mu * {name}")));
    }

    /// Births or waning immunity, so that the infection can stay for ever.
    pub fn add_renewal(&mut self, draft: &mut Draft) {
        let kind = draft.dice.pick(&["waning", "waning", "births", "births", "per head", "both"]);
        if matches!(kind, "waning" | "both") {
            draft.rate("omega", 0.2, 3.0);
            draft.flow("R#", "S#", "omega * R#");
        }
        if kind == "waning" {
            self.is_emptied = self.all.contains(&"V#".into()) && !draft.has("parameters", "lapse");
            return;
        }
        self.add_deaths(draft, 1.0);
        draft.write("parameters", "births", "mu");
        if kind == "per head" || draft.dice.chance(0.4) {
            seasons::force(draft, "births");
        }
        let living = format!("({})", self.all.join(" + ").replace("E[stage]", "sum(E)"));
        let parents = if kind == "per head" { &living } else { &self.group_size };
        if draft.groups != Groups::Ages || draft.dice.chance(0.5) {
            return draft.flow("", "S#", &format!("births * {parents}"));
        }
        draft.rate("ageing", 0.05, 1.0);
        for name in &self.all {
            draft.flow(name, &name.replace('#', "[age + 1]"), &format!("ageing * {name}"));
        }
        draft.flow("", "S['child']", &format!("births * {}", draft.total(parents)));
    }
}
