//! Random job files, put together from the parts that published models are made of.

mod draft;
mod hosts;
mod illness;
mod questions;
mod routes;
mod seasons;

use std::fs;
use std::path::{Path, PathBuf};

use draft::{Dice, Draft, Groups};
use hosts::Hosts;

/// Writes model `number` of `seed` into `folder`, with about `points` sampled points.
pub fn write_job(seed: u64, number: u64, points: usize, folder: &Path) -> PathBuf {
    let mut draft = Draft::new(Dice(Dice(Dice(seed).next() ^ number).next()));
    choose_calendar(&mut draft);
    let tolerance = draft.dice.pick(&["", "", "", "", "", "", "1e-4", "1e-6", "1e-10"]);
    if !tolerance.is_empty() {
        draft.set("", "tolerance", tolerance);
    }
    let (outputs, moments) =
        if draft.dice.chance(0.1) { (built_in(&mut draft), 1) } else { own_model(&mut draft) };
    if !outputs.is_empty() {
        draft.set("", "outputs", &format!("{outputs:?}"));
    }
    let (draws, seed) = (points.div_ceil(moments), draft.dice.next() % 1_000_000);
    draft.set("", "sample", &format!("{{ method = \"random\", points = {draws}, seed = {seed} }}"));

    fs::create_dir_all(folder).unwrap();
    if let Some(knots) = &draft.knots {
        fs::write(folder.join("knots.csv"), knots).unwrap();
    }
    let path = folder.join("job.toml");
    fs::write(&path, draft.text()).unwrap();
    path
}

fn choose_calendar(draft: &mut Draft) {
    match draft.dice.pick(&["years", "years", "years", "dates", "days", "days", "period"]) {
        "dates" => draft.start_year = 2020.0,
        "days" => {
            draft.year = 365.0;
            draft.write("", "time_unit", "day");
        }
        "period" => {
            draft.year = draft.dice.pick(&[52.0, 364.0, 365.0]);
            draft.set("parameters", "period", &draft.year.to_string());
        }
        _ => {}
    }
    draft.is_round = draft.dice.chance(0.11);
    if draft.is_round {
        let start = draft.start_year + draft.dice.pick(&[0.0, 0.0, 0.25, 0.5, 0.75]) * draft.year;
        draft.set("parameters", "t0", &format!("{start:?}"));
    }
    draft.sample("t0", draft.start_year, draft.start_year + draft.year);
}

fn built_in(draft: &mut Draft) -> Vec<&'static str> {
    let model = draft.dice.pick(&["sir", "sir", "seir", "seir", "vector", "chikungunya", "ross"]);
    draft.write("", "model", model);
    draft.sample("R0", 0.6, 4.0);
    draft.number("i", 1e-8, 1e-2);
    let rates: &[&str] = match model {
        "sir" => &["gamma"],
        "seir" => &["gamma", "delta"],
        "vector" => &["gamma", "beta_v", "mu"],
        "chikungunya" => &["gamma", "delta", "bite", "delta_v", "mu"],
        _ => &["gamma", "bite", "mu"],
    };
    rates.iter().for_each(|name| draft.rate(name, 12.0, 120.0));
    let others: &[&str] = match model {
        "vector" => &["m"],
        "ross" => &["q", "q_v"],
        _ => &[],
    };
    others.iter().for_each(|name| draft.number(name, 0.3, 1.0));
    if model.starts_with('s') {
        seasons::force(draft, "beta");
    } else {
        draft.sample("epsilon", 0.0, 0.8);
    }
    let mut outputs = vec![if matches!(model, "chikungunya" | "ross") { "m" } else { "beta" }];
    match draft.dice.pick(&["size", "peaks", "linear"]) {
        "size" if model != "ross" => outputs.extend(["final_size", "upper_bound"]),
        "peaks" if model != "ross" => outputs.extend(questions::peaks(draft, "1")),
        _ => outputs.extend(questions::linear(draft, true)),
    }
    outputs
}

/// Returns the outputs, and the number of values on the axis of time.
fn own_model(draft: &mut Draft) -> (Vec<&'static str>, usize) {
    let is_endemic = draft.dice.chance(0.25);
    let mut hosts = Hosts::new(draft);
    hosts.add_susceptible(draft);
    hosts.add_infection(draft);
    if draft.groups == Groups::One && draft.dice.chance(0.12) {
        hosts.add_strain(draft, is_endemic);
    }
    if draft.dice.chance(0.25) {
        hosts.add_vaccination(draft, is_endemic);
    }
    if draft.dice.chance(0.04) {
        hosts.add_arrivals(draft);
    }
    if is_endemic {
        hosts.add_renewal(draft);
    } else if draft.dice.chance(0.1) {
        hosts.add_deaths(draft, 0.1);
        hosts.is_emptied = true;
    }
    let strongest = if is_endemic { draft.dice.pick(&[3.0, 5.0, 12.0]) } else { 3.5 };
    draft.sample("strength", 0.6, strongest);
    draft.write("parameters", "beta", "strength * gamma");
    let incidence = routes::add_infections(draft, &mut hosts, is_endemic);

    let infected = hosts.infected.iter().flat_map(|name| draft.each(name));
    let infected: Vec<String> = infected.map(|x| x.split('[').next().unwrap().into()).collect();
    draft.set("model", "infected", &format!("{infected:?}"));
    draft.set("model", "seeds", &format!("{:?}", hosts.seeds));

    let of_ending =
        ["size", "size", "size", "size", "peaks", "peaks", "linear", "measures", "measures"];
    let question =
        draft.dice.pick(if is_endemic { &["linear", "measures"] } else { &of_ending[..] });
    // The oracle's linear columns know of no event that moves the infected.
    if question != "linear" && draft.dice.chance(0.061) {
        hosts.add_removals(draft);
    }
    match question {
        "size" => {
            let size = questions::final_size(draft, &hosts, &incidence);
            draft.write("model", "final_size", &size);
            let is_bounded = draft.dice.chance(0.25);
            (if is_bounded { vec!["final_size", "upper_bound"] } else { vec!["final_size"] }, 1)
        }
        "peaks" => {
            hosts.prevalences.push(incidence);
            if draft.dice.chance(0.85) {
                let prevalence = draft.dice.pick(&hosts.prevalences);
                draft.write("model", "prevalence", &prevalence);
            }
            (questions::peaks(draft, hosts.size), 1)
        }
        "linear" => (questions::linear(draft, !hosts.is_emptied && !hosts.has_second_strain), 1),
        _ => (Vec::new(), questions::measures(draft, &hosts, &incidence, is_endemic)),
    }
}
