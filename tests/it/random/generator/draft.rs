//! A job file in the making, and the dice that its choices are made with.

use std::collections::BTreeMap;
use std::fmt::Write;

/// SplitMix64, so that a seed gives the same models for ever.
pub struct Dice(pub u64);

impl Dice {
    pub fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ (z >> 31)
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        rounded(low + (high - low) * (self.next() as f64 / u64::MAX as f64))
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        (self.next() as f64) < probability * u64::MAX as f64
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.next() as usize % choices.len()].clone()
    }

    pub fn list(&mut self, length: usize, low: f64, high: f64) -> Vec<f64> {
        (0..length).map(|_| self.between(low, high)).collect()
    }
}

/// To the three digits that a person would type.
pub fn rounded(x: f64) -> f64 {
    format!("{x:.2e}").parse().unwrap()
}

/// How a population is divided. In names and rates, `#` stands for the group.
#[derive(Clone, Copy, PartialEq)]
pub enum Groups {
    One,
    /// Two patches, each written out.
    Patches,
    /// The stratum `age`.
    Ages,
}

pub struct Draft {
    pub dice: Dice,
    /// The length of a year in the job's unit of time.
    pub year: f64,
    /// The year in which `t0` lies.
    pub start_year: f64,
    /// Whether times are whole quarters, as on a grid, so that they fall on corners and each other.
    pub is_round: bool,
    pub groups: Groups,
    /// The lines of each section; those under "" come first.
    sections: BTreeMap<String, Vec<String>>,
    flows: Vec<String>,
    events: Vec<String>,
    /// The text of `knots.csv`, if a series needs it.
    pub knots: Option<String>,
}

impl Draft {
    pub fn new(dice: Dice) -> Self {
        let (sections, flows, events) = Default::default();
        Self {
            dice,
            year: 1.0,
            start_year: 0.0,
            is_round: false,
            groups: Groups::One,
            sections,
            flows,
            events,
            knots: None,
        }
    }

    /// `template` for each group that must be written out.
    pub fn each(&self, template: &str) -> Vec<String> {
        let suffixes: &[&str] = match self.groups {
            Groups::Patches if template.contains('#') => &["1", "2"],
            Groups::Ages => &["[age]"],
            _ => &[""],
        };
        suffixes.iter().map(|suffix| template.replace('#', suffix)).collect()
    }

    /// `template` in the group where the infection starts.
    pub fn first(&self, template: &str) -> String {
        self.each(template)[0].replace("[age]", "['child']")
    }

    /// `template` summed over the groups.
    pub fn total(&self, template: &str) -> String {
        match self.groups {
            Groups::Ages if template.contains(' ') => {
                format!("sum(b in age, {})", template.replace('#', "[b]"))
            }
            Groups::Ages => format!("sum({})", template.replace('#', "")),
            Groups::One if !template.contains(' ') => template.replace('#', ""),
            _ => format!("({})", self.each(template).join(" + ")),
        }
    }

    pub fn has(&self, section: &str, key: &str) -> bool {
        let start = format!("{key} =");
        self.sections.get(section).is_some_and(|lines| lines.iter().any(|x| x.starts_with(&start)))
    }

    /// Sets `key` to the TOML `value`, for each group, unless it is set.
    pub fn set(&mut self, section: &str, key: &str, value: &str) {
        for line in self.each(&format!("{key}\n{value}")) {
            let (key, value) = line.split_once('\n').unwrap();
            let key = if key.contains(['[', '(']) { format!("\"{key}\"") } else { key.into() };
            if !self.has(section, &key) {
                self.sections.entry(section.into()).or_default().push(format!("{key} = {value}"));
            }
        }
    }

    pub fn write(&mut self, section: &str, key: &str, expression: &str) {
        self.set(section, key, &format!("\"{expression}\""));
    }

    pub fn compartment(&mut self, name: &str, start: &str) {
        self.write("model.initial", name, start);
    }

    /// A parameter that is sampled over its range.
    pub fn sample(&mut self, name: &str, low: f64, high: f64) {
        let scale = if low > 0.0 && high > 8.0 * low { ", scale = \"log\"" } else { "" };
        self.set("parameters", name, &format!("{{ from = {low:?}, to = {high:?}{scale} }}"));
    }

    /// A parameter that is sampled over its range, or else fixed somewhere in it.
    pub fn number(&mut self, name: &str, low: f64, high: f64) {
        if self.dice.chance(0.4) {
            return self.sample(name, rounded(low), rounded(high));
        }
        let share = self.dice.between(0.0, 1.0);
        let value =
            if low > 0.0 { low * (high / low).powf(share) } else { low + (high - low) * share };
        self.set("parameters", name, &format!("{:?}", rounded(value)));
    }

    /// A parameter whose range is given per year.
    pub fn rate(&mut self, name: &str, low: f64, high: f64) {
        self.number(name, low / self.year, high / self.year);
    }

    /// A parameter whose range is given in years.
    pub fn duration(&mut self, name: &str, low: f64, high: f64) {
        if self.is_round {
            let quarters = (4.0 * self.dice.between(low, high)).ceil();
            return self.set("parameters", name, &format!("{:?}", quarters / 4.0 * self.year));
        }
        self.number(name, low * self.year, high * self.year);
    }

    /// A flow in each group. An end that is "" is left out.
    pub fn flow(&mut self, from: &str, to: &str, rate: &str) {
        self.add_flow(from, to, rate, "");
    }

    pub fn infection(&mut self, from: &str, to: &str, rate: &str) {
        self.add_flow(from, to, rate, ", infection = true");
    }

    fn add_flow(&mut self, from: &str, to: &str, rate: &str, mark: &str) {
        let ends = [("from", from), ("to", to)].into_iter().filter(|end| !end.1.is_empty());
        let ends: String = ends.map(|(key, name)| format!("{key} = \"{name}\", ")).collect();
        self.flows.extend(self.each(&format!("  {{ {ends}rate = \"{rate}\"{mark} }},\n")));
    }

    /// An event with these keys, which sets each compartment to its expression in every group.
    pub fn event(&mut self, keys: &[(&str, &str)], sets: &[(&str, &str)]) {
        let keys: String =
            keys.iter().map(|(key, value)| format!("{key} = \"{value}\"\n")).collect();
        let sets =
            sets.iter().flat_map(|(name, value)| self.each(&format!("\"{name}\" = \"{value}\"")));
        let sets = sets.collect::<Vec<_>>().join(", ");
        self.events.push(format!("\n[[events]]\n{keys}set = {{ {sets} }}\n"));
    }

    pub fn text(&self) -> String {
        let mut text = String::new();
        for (section, lines) in &self.sections {
            if !section.is_empty() {
                writeln!(text, "\n[{section}]").unwrap();
            }
            writeln!(text, "{}", lines.join("\n")).unwrap();
            if section == "model" {
                writeln!(text, "flows = [\n{}]", self.flows.concat()).unwrap();
            }
        }
        text + &self.events.concat()
    }
}
