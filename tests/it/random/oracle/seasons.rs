//! Seasons and series, as functions of time.

use std::path::Path;

use toml::Value;

use super::graph::{Graph, Id, ONE, Op, PI, TIME, ZERO};
use super::rows::read_rows;
use super::syntax::number;

fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(number).collect()
}

/// The wave of mean 0 that a `[forcing]` table describes, at `x` periods.
pub fn wave(graph: &mut Graph, forcing: &Value, x: Id) -> Id {
    let relative = |graph: &mut Graph, level: Id, total: f64, count: f64| {
        let (level, total) = (graph.scale(count, level), graph.number(total));
        let ratio = graph.div(level, total);
        graph.sub(ratio, ONE)
    };
    if let Some(values) = forcing.get("values").map(numbers) {
        let level = table(graph, forcing, &values, x);
        return relative(graph, level, values.iter().sum(), values.len() as f64);
    }
    if let Some(closed) = forcing.get("closed") {
        let (level, open_days) = terms(graph, closed, x);
        return relative(graph, level, open_days, 365.0);
    }
    let shape = forcing.get("shape").and_then(Value::as_str);
    let mut sum = ZERO;
    for kind in ["cos", "sin"] {
        let plain = if shape == Some(kind) { vec![1.0] } else { Vec::new() };
        for (k, weight) in forcing.get(kind).map_or(plain, numbers).into_iter().enumerate() {
            let frequency = graph.scale(2.0 * (k + 1) as f64, PI);
            let angle = graph.mul(frequency, x);
            let term = if kind == "cos" { graph.unary(Op::Cos, angle) } else { graph.sin(angle) };
            let term = graph.scale(weight, term);
            sum = graph.add(sum, term);
        }
    }
    sum
}

/// A `[series]` of `values` that repeat, or of knots in a plain file.
pub fn series(graph: &mut Graph, series: &Value, period: Id, folder: &Path) -> Id {
    if let Some(values) = series.get("values").map(numbers) {
        let x = graph.div(TIME, period);
        return table(graph, series, &values, x);
    }
    let text = |key: &str| series[key].as_str().unwrap();
    let rows = read_rows(&folder.join(text("file")));
    let knot =
        |row: &super::rows::Row| ["time", "column"].map(|key| row.number(text(key)).unwrap());
    let knots: Vec<[Id; 2]> = rows.iter().map(|row| knot(row).map(|x| graph.number(x))).collect();
    let mut level = knots[0][1];
    for (k, &[time, value]) in knots.iter().enumerate() {
        let mut from_here = value;
        if let Some(&[next_time, next]) = knots.get(k + 1).filter(|_| !is_step(series)) {
            let (rise, span) = (graph.sub(next, value), graph.sub(next_time, time));
            let (slope, since) = (graph.div(rise, span), graph.sub(TIME, time));
            from_here = graph.add_product(value, slope, since);
        }
        level = graph.if_less([TIME, time], level, from_here);
    }
    level
}

fn is_step(keys: &Value) -> bool {
    keys.get("interpolation").and_then(Value::as_str) == Some("step")
}

fn table(graph: &mut Graph, keys: &Value, values: &[f64], x: Id) -> Id {
    let bins = graph.scale(values.len() as f64, x);
    let offset = graph.number(if is_step(keys) { 0.0 } else { 0.5 });
    let place = graph.sub(bins, offset);
    let bin = graph.unary(Op::Floor, place);
    let here = graph.lookup(bin, values);
    if is_step(keys) {
        return here;
    }
    let next_bin = graph.add(bin, ONE);
    let next = graph.lookup(next_bin, values);
    let (rise, share) = (graph.sub(next, here), graph.sub(place, bin));
    graph.add_product(here, rise, share)
}

/// 1 in term and 0 in the spans, which must not overlap, and the days of term in a year.
fn terms(graph: &mut Graph, closed: &Value, x: Id) -> (Id, f64) {
    let year = graph.unary(Op::Floor, x);
    let share = graph.sub(x, year);
    let day = graph.scale(365.0, share);
    let (mut level, mut open_days) = (ONE, 365.0);
    for span in closed.as_array().unwrap().iter().map(numbers) {
        let [before_from, before_to] = [span[0], span[1]].map(|end| {
            let end = graph.number(end);
            graph.less(day, end)
        });
        let crosses_new_year = span[1] < span[0];
        let inside = graph.sub(before_to, before_from);
        let inside = graph.add(inside, if crosses_new_year { ONE } else { ZERO });
        level = graph.sub(level, inside);
        open_days -= (span[1] - span[0]).rem_euclid(365.0);
    }
    (level, open_days)
}
