//! How the infection travels: directly, through a reservoir, or by vectors.

use super::draft::{Draft, Groups};
use super::hosts::Hosts;
use super::seasons;

/// The force of infection, written out or as a definition.
fn add_route(draft: &mut Draft, hosts: &mut Hosts, is_endemic: bool) -> String {
    let sick = hosts.share(&draft.total(&hosts.infectious));
    let mut force = match draft.dice.pick(&["direct", "direct", "direct", "water", "vectors"]) {
        "water" => reservoir(draft, hosts),
        "vectors" => vectors(draft, hosts, &sick, is_endemic),
        _ => direct(draft, hosts, is_endemic),
    };
    if draft.dice.chance(0.15) {
        draft.number("caution", 1.0, 300.0);
        let response = draft.dice.pick(&[
            " / (1 + caution * @)",
            " * exp(-caution * @)",
            " / (1 + (caution * @)^2)",
            " * max(1 - caution * @, 0.5)",
        ]);
        force += &response.replace('@', &sick);
    }
    // Where the count can also fall, a jump in the rate could hold it on the level.
    let only_rises = !is_endemic && !hosts.has_deaths && !hosts.has_second_strain;
    if only_rises && draft.dice.chance(0.05) {
        draft.number("alert", 1e-3, 0.2);
        force += &format!(" * if({} > alert, 0.7, 1)", hosts.share(&draft.total("R#")));
    }
    if draft.dice.chance(0.25) {
        force = format!("{} * {force}", seasons::control(draft, &sick));
    }
    if draft.groups == Groups::One && draft.dice.chance(0.7) {
        return force;
    }
    if draft.groups == Groups::Patches {
        let [first, second] = ["2", "1"].map(|other| force.replace('~', other));
        draft.write("define", "force1", &first.replace('#', "1"));
        draft.write("define", "force2", &second.replace('#', "2"));
    } else {
        draft.write("define", "force#", &force);
    }
    "force#".into()
}

/// In the force that this returns, `~` stands for the other patch.
fn direct(draft: &mut Draft, hosts: &Hosts, is_endemic: bool) -> String {
    let beta =
        if draft.dice.chance(0.93) { seasons::seasonal(draft, "beta") } else { "beta".into() };
    let mut present = hosts.group_size.clone();
    if draft.dice.chance(0.25) && (is_endemic || !hosts.has_deaths) {
        draft.write("define", "alive#", &hosts.all.join(" + ").replace("E[stage]", "sum(E)"));
        present = "alive#".into();
    }
    let sick =
        if hosts.infectious == "I#" { "I#".into() } else { format!("({})", hosts.infectious) };
    let sick = if present == "1" { sick } else { format!("{sick} / {present}") };
    match draft.groups {
        Groups::One => format!("{beta} * {sick}"),
        Groups::Patches => {
            draft.number("travel", 1e-6, 0.3);
            draft.number("lag", 0.5, 1.3);
            draft.set("parameters", "density1", "1");
            draft.write("parameters", "density2", "lag");
            format!("{beta} * density# * ({sick} + travel * {})", sick.replace('#', "~"))
        }
        Groups::Ages => {
            let (ages, most) = (hosts.ages, 2.1 / hosts.ages as f64);
            let rows: Vec<Vec<f64>> =
                (0..ages).map(|_| draft.dice.list(ages, most / 14.0, most)).collect();
            draft.set(
                "arrays",
                "mixing",
                &format!(r#"{{ over = ["age", "age"], values = {rows:?} }}"#),
            );
            format!("{beta} * sum(b in age, mixing[age, b] * {})", sick.replace('#', "[b]"))
        }
    }
}

fn reservoir(draft: &mut Draft, hosts: &mut Hosts) -> String {
    draft.compartment("W", "0");
    hosts.infected.push("W".into());
    if draft.dice.chance(0.08) {
        draft.rate("decay", 1000.0, 10_000.0);
    }
    draft.rate("decay", 8.0, 80.0);
    let dose = draft.dice.pick(&["1", "0.05", "1e6"]);
    draft.write("parameters", "dose", &hosts.amount(dose));
    draft.write("parameters", "shedding", &hosts.share("decay * dose"));
    draft.flow("", "W", &format!("shedding * {}", draft.total(&hosts.infectious)));
    let mut beta = "beta".to_owned();
    if draft.dice.chance(0.3) {
        seasons::force(draft, "decay");
    } else {
        beta = seasons::seasonal(draft, &beta);
    }
    draft.flow("W", "", "decay * W");
    let response =
        draft.dice.pick(&["W / (dose + W)", "(1 - exp(-W / dose))", "min(W / dose, 0.02)"]);
    format!("{beta} * {response}")
}

/// Vectors are in the hosts' unit, and there is about one to each host.
fn vectors(draft: &mut Draft, hosts: &mut Hosts, sick: &str, is_endemic: bool) -> String {
    draft.rate("mu_v", 12.0, 60.0);
    draft.write("parameters", "bite", "1.5 * mu_v");
    let mut infected = vec!["Iv"];
    if draft.dice.chance(0.5) {
        infected.insert(0, "Ev");
        draft.rate("delta_v", 25.0, 90.0);
        draft.flow("Ev", "Iv", "delta_v * Ev");
    }
    for name in &infected {
        draft.compartment(name, "0");
        draft.flow(name, "", &format!("mu_v * {name}"));
        hosts.infected.push((*name).into());
    }
    draft.number("m", 0.7 * hosts.people, 1.5 * hosts.people);
    let kind = match draft.dice.chance(0.1) {
        true => "crowded",
        false => draft.dice.pick(&["given", "emerging", "emerging", "larvae", "logistic"]),
    };
    if kind == "given" {
        // A population that collapsed faster than its vectors die would make this rate negative.
        draft.sample("epsilon", 0.0, 0.8);
        draft.write("forcing.m", "shape", "cos");
        draft.flow("", infected[0], &format!("bite * (m - {}) * {sick}", infected.join(" - ")));
        return hosts.share("beta * Iv");
    }
    draft.compartment("Sv", "m");
    draft.flow("Sv", infected[0], &format!("bite * Sv * {sick}"));
    draft.flow("Sv", "", "mu_v * Sv");
    let adults = format!("(Sv + {})", infected.join(" + "));
    match kind {
        "emerging" => {
            let emergence = format!("mu_v * {}", seasons::seasonal(draft, "m"));
            draft.flow("", "Sv", &emergence);
        }
        "larvae" => {
            draft.rate("mature", 20.0, 50.0);
            draft.write("parameters", "eggs", "5 * mu_v");
            draft.compartment("L", "m");
            let eggs = seasons::seasonal(draft, "eggs");
            draft.flow("", "L", &format!("{eggs} * {adults}"));
            draft.flow("L", "", "4 * mature^2 / mu_v * L^2 / m");
            draft.flow("L", "Sv", "mature * L");
        }
        "crowded" => {
            // Up to 30 eggs a day hold the vectors at their capacity, which is stiff.
            // The oracle cannot afford so many for as long as an epidemic takes to end.
            draft.rate("eggs", 1000.0, if is_endemic { 11_000.0 } else { 2500.0 });
            draft.write("define", "capacity", "m * (1 + 0.5 * cos(2 * pi * t / period))");
            draft.flow("", "Sv", &format!("eggs * {adults} * (1 - {adults} / capacity)"));
        }
        _ => {
            // With no breeding for much of the year, the vectors pass through a deep trough.
            draft.write("parameters", "eggs", "9 * mu_v");
            draft.write("define", "breeding", "max(cos(2 * pi * t / period), 0)");
            draft.flow("", "Sv", &format!("eggs * breeding * {adults} * (1 - {adults} / (3 * m))"));
        }
    }
    hosts.share("beta * Iv")
}

/// The flows from each susceptible compartment. Returns the incidence.
pub fn add_infections(draft: &mut Draft, hosts: &mut Hosts, is_endemic: bool) -> String {
    let force = add_route(draft, hosts, is_endemic);
    let entry = hosts.infected[0].replace("stage", "1");
    let mut rates: Vec<String> = Vec::new();
    for (name, risk) in &hosts.susceptible {
        let mut rate = format!("{risk}{force} * {name}");
        if draft.groups == Groups::One && hosts.size == "1" && draft.dice.chance(0.06) {
            draft.number("power", if is_endemic || hosts.is_emptied { 1.1 } else { 0.7 }, 2.0);
            rate += "^power";
        }
        draft.infection(name, &entry, &rate);
        rates.push(rate);
    }
    if draft.dice.chance(0.1) {
        hosts.seeds.push("iota");
        let is_endless = draft.dice.chance(0.5);
        let (low, high) = if is_endless && !is_endemic { (0.7, 3.0) } else { (1e-6, 1e-2) };
        draft.rate("iota", low, high);
        let rate = if is_endless { "iota * S#" } else { "iota * (t < t0 + 1.5 * period) * S#" };
        draft.flow("S#", &entry, rate);
        rates.push(rate.into());
    }
    draft.total(&rates.join(" + "))
}
