//! The columns of the epidemic itself and the measures, as expressions watched over windows.

use toml::{Table, Value};

use super::graph::{Id, TIME, ZERO};
use super::model::Model;
use super::scope::{Place, Scope, entries};
use super::syntax::{Expr, number};
use super::system::{Lists, State, System, Watch};

const KINDS: [&str; 10] =
    ["value", "final", "max", "min", "argmax", "argmin", "integral", "mean", "first", "cycle"];

/// A column, and the windows that it is read from.
pub struct Reading {
    pub column: String,
    /// A kind of measure, or the name of an output that is none of them.
    pub kind: &'static str,
    pub windows: std::ops::Range<usize>,
}

struct Window {
    value: Id,
    from: Id,
    /// `None` until the epidemic is over.
    to: Option<Id>,
    /// Whether its extremes are wanted.
    turns: bool,
}

pub struct Course {
    model: Model,
    /// The model's system, with a state for each integral.
    system: System,
    windows: Vec<Window>,
    readings: Vec<Reading>,
}

impl Course {
    /// Writes the lists for `outputs` and the job's measures, and says how to read the answers.
    pub fn write(scope: &mut Scope, outputs: &[&str], lists: &mut Lists) -> Vec<Reading> {
        let model = Model::read(scope, false);
        let system = model.system.clone();
        let mut course = Self { model, system, windows: Vec::new(), readings: Vec::new() };
        course.add_outputs(scope, outputs);
        for (key, measure) in entries(scope.job.get("measures")) {
            let key = Expr::parse(key);
            scope.strata.declare(&key);
            for positions in scope.strata.settings(&[&key]) {
                let column = scope.strata.column(&scope.strata.member(&key, &positions));
                course.add_measure(
                    scope,
                    column,
                    measure,
                    &Place { positions, ..Place::default() },
                );
            }
        }
        if !course.windows.is_empty() {
            course.write_lists(scope, lists);
        }
        course.readings
    }

    fn add(&mut self, column: &str, kind: &'static str, windows: Vec<Window>) {
        let first = self.windows.len();
        self.windows.extend(windows);
        let windows = first..self.windows.len();
        self.readings.push(Reading { column: column.into(), kind, windows });
    }

    fn add_outputs(&mut self, scope: &mut Scope, outputs: &[&str]) {
        let (model, from) = (&scope.job["model"], scope.parameter("t0"));
        for &output in outputs {
            let kind = match output {
                "final_size" => "final",
                "upper_bound" => "upper_bound",
                "peak_prevalence" => "max",
                "peak_time" => "peak_time",
                "waves" => "waves",
                "trough_prevalence" => "trough",
                _ => continue,
            };
            let turns = !matches!(kind, "final" | "upper_bound");
            let place = Place { takes_means: !turns, ..Place::default() };
            let value = match model.get(if turns { "prevalence" } else { "final_size" }) {
                Some(value) => scope.read(value, &place),
                None => scope.graph.sum(self.model.infected.clone()),
            };
            self.add(output, kind, vec![Window { value, from, to: None, turns }]);
        }
    }

    /// Arithmetic over measures is left out, because it has no tolerance of its own.
    fn add_measure(&mut self, scope: &mut Scope, column: String, measure: &Value, place: &Place) {
        let Some(kind) = KINDS.into_iter().find(|kind| measure.get(kind).is_some()) else { return };
        let mut value = scope.read(&measure[kind], place);
        let [at, from, to] =
            ["at", "from", "to"].map(|key| measure.get(key).map(|time| scope.read(time, place)));
        let (from, to) = (at.or(from).unwrap_or_else(|| scope.parameter("t0")), at.or(to));
        if kind == "cycle" {
            let windows = (0..=periods_in(scope.job, measure)).map(|k| {
                let (k, period) = (scope.graph.number(k as f64), scope.parameter("period"));
                let time = scope.graph.add_product(from, k, period);
                Window { value, from: time, to: Some(time), turns: false }
            });
            return self.add(&column, kind, windows.collect());
        }
        if matches!(kind, "integral" | "mean") {
            let graph = &mut scope.graph;
            let (leaf, rate) = (graph.leaf(), graph.if_less([TIME, from], ZERO, value));
            self.system.states.push(State { is_sum: true, ..State::new(leaf, rate) });
            value = leaf;
            if kind == "mean" {
                let span = graph.sub(to.expect("a mean needs an end"), from);
                value = graph.div(leaf, span);
            }
        }
        let turns = kind.ends_with("max") || kind.ends_with("min");
        self.add(&column, kind, vec![Window { value, from, to, turns }]);
    }

    fn write_lists(&self, scope: &mut Scope, lists: &mut Lists) {
        let graph = &mut scope.graph;
        let never = graph.number(f64::INFINITY);
        let windows = self.windows.iter();
        lists.insert("course.from".into(), windows.clone().map(|w| w.from).collect());
        lists.insert("course.to".into(), windows.clone().map(|w| w.to.unwrap_or(never)).collect());
        let turning = |values: &[Id]| -> Vec<Id> {
            values.iter().zip(&self.windows).filter(|x| x.1.turns).map(|x| *x.0).collect()
        };
        let values: Vec<Id> = windows.clone().map(|window| window.value).collect();
        let mut watched_turns = turning(&values);
        // A step that also ends where the slope turns cannot hold a whole small wave.
        let sees_small_waves = |x: &&Reading| matches!(x.kind, "waves" | "trough" | "argmax");
        for reading in self.readings.iter().filter(sees_small_waves) {
            watched_turns.push(self.system.slope(graph, values[reading.windows.start]));
        }
        self.system.write(
            graph,
            lists,
            "course",
            Watch { values: &values, turning: &watched_turns },
        );
        if windows.clone().all(|window| window.to.is_some()) {
            return;
        }

        let nobody = self.model.nobody_infected();
        let after = |w: &Window| w.to.map_or_else(|| graph.substitute(w.value, &nobody), |_| ZERO);
        let values: Vec<Id> = windows.map(after).collect();
        let aftermath = self.model.uninfected(graph, &self.system, &values);
        aftermath.write(
            graph,
            lists,
            "aftermath",
            Watch { values: &values, turning: &turning(&values) },
        );
        if self.is_replenished(scope) {
            lists.insert("replenished".into(), Vec::new());
        }
    }

    /// Whether anything can raise an uninfected compartment that infection depends on.
    fn is_replenished(&self, scope: &Scope) -> bool {
        let Model { flows, infected, system } = &self.model;
        let states = system.states.iter().filter(|state| infected.contains(&state.leaf));
        let sources = scope.graph.sources(&states.map(|state| state.rate).collect::<Vec<_>>());
        let set = system.events.iter().flat_map(|event| &event.sets).map(|set| set.0);
        let mut fed = flows.iter().filter_map(|flow| flow.to).chain(set);
        fed.any(|leaf| sources.contains(&leaf) && !infected.contains(&leaf))
    }
}

/// The whole periods in the window of a `cycle`, whose ends and period must be plain numbers.
fn periods_in(job: &Table, measure: &Value) -> usize {
    let in_days = job.get("time_unit").and_then(Value::as_str) == Some("day");
    let period = job["parameters"].get("period").map_or(if in_days { 365.0 } else { 1.0 }, number);
    ((number(&measure["to"]) - number(&measure["from"])) / period) as usize
}
