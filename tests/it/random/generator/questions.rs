//! What a job asks: columns of the epidemic, linear columns, or measures.

use super::draft::{Draft, Groups};
use super::hosts::Hosts;

/// Writes `final_size` as one of the ways in which people state it.
pub fn final_size(draft: &mut Draft, hosts: &Hosts, incidence: &str) -> String {
    let has = |name: &str| hosts.all.iter().any(|known| known == name);
    let spared: Vec<&str> = ["S#", "P#", "V#"].into_iter().filter(|name| has(name)).collect();
    let (spared, recovered) = (draft.total(&spared.join(" + ")), draft.total("R#"));
    let difference = format!("{} - {spared}", hosts.size);
    let mut sizes = vec![difference.clone(), difference, recovered.clone(), "C".into()];
    sizes.push(format!("{recovered} / ({spared} + {recovered})"));
    if !hosts.seeds.contains(&"iota") && !draft.has("parameters", "power") {
        sizes.push(format!("-log({})", hosts.share(&spared)));
        if hosts.susceptible.len() > 1 {
            sizes.push(format!("{} / {spared}", draft.total("P#")));
        }
    }
    match draft.groups {
        Groups::Patches => sizes.push("R1 - R2".into()),
        Groups::Ages => sizes.push("R['child'] / sum(R)".into()),
        Groups::One if hosts.has_second_strain => sizes.extend(["Q".into(), "R - Q".into()]),
        Groups::One => {}
    }
    let size = if hosts.has_deaths { "C".into() } else { draft.dice.pick(&sizes) };
    if size == "C" {
        draft.compartment("C", "0");
        draft.flow("", "C", incidence);
    }
    size
}

pub fn peaks(draft: &mut Draft, hosts_size: &str) -> Vec<&'static str> {
    let mut outputs = vec!["peak_prevalence", "peak_time"];
    if draft.dice.chance(0.6) {
        outputs.extend(["waves", "trough_prevalence"]);
        let share = draft.dice.pick(&["1e-4", "1e-4", "1e-7", "1e-10"]);
        draft.write("parameters", "wave_threshold", &format!("{share} * {hosts_size}"));
    }
    outputs
}

/// One or two linear columns. `is_one_cycle` says that every infected stage leads to every other.
pub fn linear(draft: &mut Draft, is_one_cycle: bool) -> Vec<&'static str> {
    let mut choices: Vec<&[&str]> = vec![
        &["R0"],
        &["R0", "R0_averaged"],
        &["growth_rate", "R_apparent"],
        &["extinction_probability"],
        &["extinction_probability", "R_apparent"],
        &["generation_size"],
    ];
    if is_one_cycle {
        choices.push(&["reproductive_value", "growth_rate"]);
    }
    let outputs = draft.dice.pick(&choices).to_vec();
    if outputs[0] == "generation_size" {
        let generation = draft.dice.pick(&["1", "2", "3"]);
        draft.set("parameters", "generation", generation);
    }
    if outputs[0] == "extinction_probability" {
        if draft.dice.chance(0.3) {
            draft.set("parameters", "cases", "3");
        }
        // By a horizon, a million bacteria to a case is too stiff for the explicit solver.
        if draft.dice.chance(0.35) && !draft.text().contains("dose = \"1e6") {
            draft.duration("extinction_horizon", 0.05, 2.0);
        }
    }
    let is_about_one_case = outputs[0] != "reproductive_value" && !outputs[0].starts_with("R0");
    if is_about_one_case && draft.dice.chance(0.4) {
        let background = draft.dice.pick(&["start", "start", "long_run"]);
        draft.write("", "background", background);
    }
    outputs
}

/// What a planner makes of the course. Each is 0 once nobody is infected.
fn derived(draft: &mut Draft, hosts: &Hosts, incidence: &str) -> String {
    let limit = draft.dice.pick(&[1e-4, 1e-3, 0.01, 0.05]);
    let (sick, spared) = (hosts.share(&draft.total("I#")), hosts.share(&draft.total("S#")));
    draft.dice.pick(&[
        format!("min({sick}, {limit})"),
        format!("max({sick} - {limit}, 0)"),
        format!("({sick} > {limit})"),
        format!("if({sick} > {limit}, 3, 1) * {sick}"),
        format!("{sick} / ({limit} + {sick})"),
        format!("{sick} * ({spared} - 0.5)"),
        format!("{sick} * (mod(t, period) < period / 4)"),
        format!("exp(-0.03 * (t - t0) / period) * {incidence}"),
        format!("(t - t0) / period * {incidence}"),
        format!("({incidence} - gamma * {})", draft.total("I#")),
    ])
}

/// Adds two to four measures. Returns the number of values on the axis of time, or 1.
pub fn measures(draft: &mut Draft, hosts: &Hosts, incidence: &str, is_endemic: bool) -> usize {
    let years =
        if is_endemic { draft.dice.pick(&[2, 3, 5, 10]) } else { draft.dice.pick(&[1, 2, 3]) };
    let (sick, recovered) = (draft.total("I#"), draft.total("R#"));
    let sick_share = hosts.share(&sick);
    let end = format!(", to = \"t0 + {years} * period\"");
    let mut moments = 1;
    for k in 1..=draft.dice.pick(&[2, 3, 4]) {
        let is_derived = draft.dice.chance(0.21);
        let watched = match is_derived {
            true => derived(draft, hosts, incidence),
            false => draft.dice.pick(&[&hosts.prevalences[..], &[incidence.into()]].concat()),
        };
        let from = draft.dice.pick(&["", "", ", from = \"t0 + 0.3 * period\""]);
        let to = if is_endemic || draft.dice.chance(0.5) { &end } else { "" };
        let kinds =
            ["value", "value", "max", "argmax", "min", "argmin", "integral", "mean", "first"];
        let kind =
            draft.dice.pick(&[&kinds[..], &[if is_endemic { "cycle" } else { "final" }]].concat());
        let mut name = format!("{kind}_{k}");
        let keys = match kind {
            "value" => {
                if !draft.has("parameters", "moment") && draft.dice.chance(0.3) {
                    let times = [0.3, 0.9, 1.0, 2.5].map(|years| years * draft.year);
                    draft.set("parameters", "moment", &format!("{times:?}"));
                    moments = times.len();
                }
                draft.duration("moment", 0.1, f64::from(years));
                let read = [format!("log({sick})"), hosts.share(&recovered), watched];
                format!("\"{}\", at = \"t0 + moment\"", draft.dice.pick(&read))
            }
            "final" if hosts.has_deaths => continue,
            "final" if draft.groups == Groups::Ages => {
                name += "[age]";
                format!("\"R[age] / {}\"", hosts.group_size.replace('#', "[age]"))
            }
            "final" => format!("\"{}\"", hosts.share(&recovered)),
            "max" | "argmax" => format!("\"{watched}\"{from}{to}"),
            "min" | "argmin" => {
                let read = draft.dice.pick(&[format!("log({sick})"), watched]);
                format!("\"{read}\", from = \"t0 + 0.3 * period\"{end}")
            }
            "integral" if is_derived => format!("\"{watched}\"{from}{to}"),
            "integral" => format!("\"{}\"{from}{to}", draft.dice.pick(&[incidence, &sick])),
            "mean" => format!("\"{watched}\"{from}{end}"),
            "first" => {
                draft.number("alarm", 1e-4, 0.1);
                let level = draft.dice.pick(&[sick_share.clone(), hosts.share(&watched)]);
                let level = if is_derived { &sick_share } else { &level };
                let side = draft.dice.pick(&[">", ">", "<"]);
                format!("\"{level} {side} alarm\"{from}{to}")
            }
            _ if years > 3 || draft.start_year != 0.0 => continue,
            _ => {
                let [from, to] = [8.0, 14.0].map(|years| years * draft.year);
                format!("\"{sick}\", from = {from:?}, to = {to:?}")
            }
        };
        draft.set("measures", &name, &format!("{{ {kind} = {keys} }}"));
    }
    draft.set(
        "measures",
        "recovered",
        &format!("{{ value = \"{recovered}\", at = \"t0 + period\" }}"),
    );
    moments
}
