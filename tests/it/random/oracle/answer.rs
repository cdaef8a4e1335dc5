//! The solver's numbers as columns, each with the error that episweep is allowed in it.

use std::collections::HashMap;

use super::course::Reading;

/// What the solver printed for one point.
pub struct Numbers(HashMap<String, f64>);

#[derive(Clone, Copy, Debug)]
pub struct Answer {
    /// `None` where a null is right.
    pub value: Option<f64>,
    pub allowed: f64,
    /// Whether any larger number is right too.
    pub is_floor: bool,
}

impl Answer {
    /// How far `seen` is from this, in allowed errors.
    pub fn miss(&self, seen: Option<f64>) -> f64 {
        match (self.value, seen) {
            (right, seen) if right == seen => 0.0,
            (Some(right), Some(seen)) if self.is_floor && seen > right => 0.0,
            (Some(right), Some(seen)) => (seen - right).abs() / self.allowed,
            _ => f64::INFINITY,
        }
    }
}

impl Numbers {
    pub fn parse(line: &str) -> Self {
        let pairs = line.split_whitespace().filter_map(|pair| pair.split_once('='));
        Self(pairs.map(|(name, number)| (name.to_owned(), number.parse().unwrap())).collect())
    }

    pub fn get(&self, name: &str, index: usize) -> Option<f64> {
        self.0.get(&format!("{name}.{index}")).copied()
    }

    pub fn linear(&self, column: &str, tolerance: f64) -> Option<Answer> {
        let value = self.get(column, 0)?;
        let is_absolute = matches!(column, "growth_rate" | "extinction_probability");
        let scale = value.abs().max(if is_absolute { 1.0 } else { f64::MIN_POSITIVE });
        Some(Answer { value: Some(value), allowed: tolerance * scale, is_floor: false })
    }

    pub fn read(&self, reading: &Reading, tolerance: f64) -> Option<Answer> {
        let get = |name: &str| self.get(name, reading.windows.start);
        let (t0, period) = (self.get("t0", 0)?, self.get("period", 0)?);
        let value = match reading.kind {
            "max" | "min" | "argmax" | "argmin" | "waves" => Some(get(reading.kind)?),
            "peak_time" => Some(get("argmax")?),
            "first" => (get("max")? > 0.0).then_some(get("argmax")?),
            "trough" => (get("waves")? > 0.0).then_some(get("trough")?),
            "cycle" => {
                let values = reading.windows.clone().map(|k| self.get("last", k));
                Some(cycle(&values.collect::<Option<Vec<f64>>>()?)? as f64)
            }
            _ => Some(get("last")?),
        };
        let size = value.unwrap_or(0.0);
        let scale = match reading.kind {
            "waves" | "cycle" => 0.0,
            "argmax" | "argmin" | "first" => 100.0 * period,
            "peak_time" => 100.0 * period.max(size - t0),
            "trough" => (100.0 * size.abs()).max(f64::MIN_POSITIVE / tolerance),
            _ => size.abs().max(1.0),
        };
        Some(Answer { value, allowed: tolerance * scale, is_floor: reading.kind == "upper_bound" })
    }
}

/// `None` if the answer depends on which of two values "within 0.1%" refers to.
fn cycle(values: &[f64]) -> Option<usize> {
    let within = |share: f64| {
        let repeats = |&n: &usize| {
            values.iter().zip(&values[n..]).all(|(x, y)| (x - y).abs() <= share * x.abs())
        };
        (1..=values.len() / 2).find(repeats).unwrap_or(0)
    };
    let has_underflowed = values.iter().any(|x| !x.is_normal());
    Some(within(0.998e-3)).filter(|&n| n == within(1.002e-3) && !has_underflowed)
}
