//! Every way of making a rate follow the season, and of changing it for a while.

use super::draft::Draft;

/// Gives the parameter `name` a `[forcing]` table of any shape.
pub fn force(draft: &mut Draft, name: &str) {
    let section = format!("forcing.{name}");
    let mut highest = draft.dice.pick(&[0.3, 0.6, 1.0]);
    match draft.dice.pick(&["cos", "cos", "cos", "sin", "fourier", "linear", "step", "terms"]) {
        "fourier" => {
            for kind in ["cos", "sin"] {
                let weights = draft.dice.list(2, -0.24, 0.24);
                draft.set(&section, kind, &format!("{weights:?}"));
            }
        }
        "terms" => {
            let spans = draft.dice.pick(&[
                "[[0, 7], [100, 115], [199, 252], [300, 308], [356, 365]]",
                "[[355, 5], [180, 245]]",
            ]);
            draft.set(&section, "closed", spans);
        }
        interpolation @ ("linear" | "step") => {
            let length = draft.dice.pick(&[2, 4, 12, 12, 26]);
            let mut values = draft.dice.list(length, 0.2, 2.0);
            if draft.dice.chance(0.3) {
                values[0] = 0.0;
                highest = 1.0;
            }
            draft.set(&section, "values", &format!("{values:?}"));
            draft.write(&section, "interpolation", interpolation);
        }
        shape => draft.write(&section, "shape", shape),
    }
    if draft.has("parameters", "epsilon") {
        let amplitude = draft.dice.between(0.05, 0.6);
        draft.set(&section, "amplitude", &format!("{amplitude:?}"));
    } else if draft.dice.chance(if draft.is_round { 0.5 } else { 0.08 }) {
        draft.set("parameters", "epsilon", &format!("{highest:?}"));
    } else {
        draft.sample("epsilon", 0.0, highest);
    }
    if draft.dice.chance(0.3) {
        let phase = if draft.is_round { 0.25 } else { draft.dice.between(0.0, 1.0) };
        draft.set(&section, "phase", &format!("{phase:?}"));
    }
}

/// Makes the parameter `name` seasonal, and returns what to write for it in a rate.
pub fn seasonal(draft: &mut Draft, name: &str) -> String {
    if draft.dice.chance(0.6) {
        force(draft, name);
        return name.into();
    }
    if !draft.has("define", "season") {
        let season = written_season(draft);
        draft.write("define", "season", season);
    }
    format!("{name} * season")
}

/// A factor near 1, as a definition.
fn written_season(draft: &mut Draft) -> &'static str {
    let season = draft.dice.pick(&[
        "1 + swing * cos(2 * pi * t / period)",
        "exp(swing * sin(2 * pi * t / period))",
        "1 - swing + 2 * swing * cos(pi * t / period)^2",
        "1 - swing + 1.5 * swing * abs(sin(pi * t / period))",
        "if(mod(t, period) < 0.57 * period or mod(t, period) >= 0.7 * period, 1.1, 1 - swing)",
        "if(sin(2 * pi * t / period) > -0.4, 1 + swing / 2, 1 - swing)",
        "1 + swing * tanh(4 * cos(2 * pi * t / period))",
        "1 - swing + 2 * swing * (t / period - floor(t / period))",
        "1 - swing + 2.5 * swing * max(sin(2 * pi * t / period), 0)^0.7",
        "1 - swing + 5 * swing * sin(pi * t / period)^20",
        "sqrt(max(T - 18, 0)) / 2",
        "2 / (1 + exp(22 - T))",
        "max(T - 15, 0) / 7",
        "min(max(T - 12, 0), 12) / 8",
        "(T - 16 + sqrt((T - 16)^2)) / 12",
        "briere(0.0017, 13.35, 33.5)",
        "exp(-0.012 * (T - 26)^2) * 1.4",
    ]);
    if season.contains("swing") {
        draft.sample("swing", 0.0, 0.9);
        return season;
    }
    draft.number("mean_T", 19.0, 28.0);
    if draft.dice.chance(0.5) {
        draft.sample("range_T", 1.0, 11.0);
        draft.write("define", "T", "mean_T + range_T * sin(2 * pi * t / period)");
    } else {
        let values = draft.dice.list(12, -9.0, 9.0);
        draft.set("series.anomaly", "values", &format!("{values:?}"));
        let interpolation = draft.dice.pick(&["linear", "linear", "step"]);
        draft.write("series.anomaly", "interpolation", interpolation);
        draft.write("define", "T", "mean_T + anomaly");
    }
    if season.contains("briere") {
        let curve = "c * T * max(T - low, 0) * sqrt(max(high - T, 0))";
        draft.write("define", "briere(c, low, high)", curve);
    }
    season
}

/// A factor on transmission that changes for a while. `sick` is the share that is infectious.
pub fn control(draft: &mut Draft, sick: &str) -> &'static str {
    let kind =
        draft.dice.pick(&["spell", "spell", "for good", "ramp", "switch", "trigger", "knots"]);
    if kind == "knots" {
        let rows = (0..8).map(|k| {
            let time = (draft.start_year + 0.25 * f64::from(k) + 0.125) * draft.year;
            format!("{time},{}\n", draft.dice.between(0.4, 1.3))
        });
        draft.knots = Some(format!("time,mobility\n{}", rows.collect::<String>()));
        for (key, text) in [("file", "knots.csv"), ("time", "time"), ("column", "mobility")] {
            draft.write("series.mobility", key, text);
        }
        draft.set("series.mobility", "repeat", "false");
        return "mobility";
    }
    draft.number("cut", 0.2, 0.9);
    if kind == "trigger" {
        draft.number("on", 0.002, 0.05);
        draft.compartment("closed", "0");
        draft.event(&[("when", &format!("{sick} > on"))], &[("closed", "1")]);
        draft.event(&[("when", &format!("{sick} < on / 4"))], &[("closed", "0")]);
        return "(1 - cut * closed)";
    }
    draft.duration("delay", 0.02, 0.8);
    draft.write("parameters", "begin", "t0 + delay");
    if kind != "for good" {
        draft.duration("length", 0.02, 1.5);
    }
    let contact = match kind {
        "spell" => "if(t >= begin and t < begin + length, 1 - cut, 1)",
        "for good" => "1 - cut * (t >= begin)",
        // The oracle finds the last change from comparisons with `t` itself, so the end is inside.
        "ramp" => "1 - cut * max(min((t - begin) / length, 1), 0)",
        _ => {
            draft.compartment("closed", "0");
            draft.event(&[("at", "begin")], &[("closed", "1")]);
            draft.event(&[("at", "begin + length")], &[("closed", "0")]);
            "1 - cut * closed"
        }
    };
    draft.write("define", "contact", contact);
    "contact"
}
