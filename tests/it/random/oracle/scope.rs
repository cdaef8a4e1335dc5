//! What the names in a job mean, and expressions as nodes.

use std::collections::HashMap;
use std::path::Path;

use toml::{Table, Value};

use super::graph::{Graph, Id, ONE, Op, PI, TIME, ZERO};
use super::seasons;
use super::strata::{Member, Positions, Strata, position};
use super::syntax::Expr;

/// The entries of a table that may be absent.
pub fn entries(table: Option<&Value>) -> impl Iterator<Item = (&String, &Value)> {
    table.and_then(Value::as_table).into_iter().flatten()
}

/// The items of a list that may be absent.
pub fn items(list: Option<&Value>) -> impl Iterator<Item = &Value> {
    list.and_then(Value::as_array).into_iter().flatten()
}

/// Where an expression stands.
#[derive(Clone, Default)]
pub struct Place {
    pub positions: Positions,
    pub arguments: Vec<(String, Id)>,
    /// Whether a forced parameter stands for its mean.
    pub takes_means: bool,
    /// Whether the seeds are 0.
    pub is_unseeded: bool,
}

pub struct Scope<'a> {
    pub graph: Graph,
    pub strata: Strata,
    pub compartments: Vec<(Member, Id)>,
    pub job: &'a Table,
    folder: &'a Path,
    inputs: Vec<(String, Id)>,
    /// Definitions and the entries of arrays.
    definitions: HashMap<Member, (Expr, Positions)>,
    functions: HashMap<String, (Vec<Expr>, Expr)>,
    series: HashMap<String, Id>,
}

impl<'a> Scope<'a> {
    /// `inputs` are the parameters that each point gives a value to.
    pub fn new(job: &'a Table, folder: &'a Path, inputs: &[String]) -> Self {
        let mut graph = Graph::new();
        let inputs = inputs.iter().map(|name| (name.clone(), graph.leaf())).collect();
        let mut strata = Strata::default();
        entries(job.get("strata")).for_each(|(name, members)| strata.add(name, members));

        let mut compartments: Vec<(Member, Id)> = Vec::new();
        for (key, _) in entries(job["model"].get("initial")) {
            let key = Expr::parse(key);
            strata.declare(&key);
            for member in strata.members(key.parts().0) {
                if compartments.iter().all(|known| known.0 != member) {
                    compartments.push((member, graph.leaf()));
                }
            }
        }

        let (mut definitions, mut functions) = (HashMap::new(), HashMap::new());
        for (key, body) in entries(job.get("define")) {
            let (key, body) = (Expr::parse(key), Expr::of(body));
            if let Expr::Call(name, arguments) = key {
                functions.insert(name, (arguments, body));
                continue;
            }
            strata.declare(&key);
            for at in strata.settings(&[&key]) {
                definitions.insert(strata.member(&key, &at), (body.clone(), at));
            }
        }
        for (name, array) in entries(job.get("arrays")) {
            let over = flatten(&array["over"]).into_iter().map(Expr::of).collect();
            strata.declare(&Expr::Name(name.clone(), over));
            for (member, value) in strata.members(name).into_iter().zip(flatten(&array["values"])) {
                definitions.insert(member, (Expr::of(value), Positions::new()));
            }
        }
        let series = HashMap::new();
        Self { graph, strata, compartments, job, folder, inputs, definitions, functions, series }
    }

    pub fn inputs(&self) -> Vec<Id> {
        self.inputs.iter().map(|input| input.1).collect()
    }

    pub fn compartment(&self, member: &Member) -> Option<Id> {
        self.compartments.iter().find(|known| known.0 == *member).map(|known| known.1)
    }

    pub fn read(&mut self, value: &Value, place: &Place) -> Id {
        self.node(&Expr::of(value), place)
    }

    /// A parameter that the job must have, or that has a default.
    pub fn parameter(&mut self, name: &str) -> Id {
        self.mean(name, &Place::default()).unwrap_or_else(|| panic!("no parameter `{name}`"))
    }

    pub fn node(&mut self, expr: &Expr, place: &Place) -> Id {
        match expr {
            Expr::Number(number) => self.graph.number(*number),
            Expr::Label(label) => panic!("'{label}' is not a number"),
            Expr::Name(..) => {
                let member = self.strata.member(expr, &place.positions);
                let position = position(expr, &place.positions).filter(|_| member.1.is_empty());
                match position {
                    Some(position) => self.graph.number(position as f64),
                    None => self.member(&member, place),
                }
            }
            Expr::Call(name, arguments) if name == "sum" => self.sum(arguments, place),
            Expr::Call(name, arguments) => {
                let values: Vec<Id> = arguments.iter().map(|x| self.node(x, place)).collect();
                let Some((names, body)) = self.functions.get(name).cloned() else {
                    return apply(&mut self.graph, name, &values);
                };
                let arguments = names.iter().map(|x| x.parts().0.to_owned()).zip(values).collect();
                self.node(&body, &Place { arguments, takes_means: false, ..place.clone() })
            }
        }
    }

    fn sum(&mut self, arguments: &[Expr], place: &Place) -> Id {
        let mut terms = Vec::new();
        if let [range, term] = arguments {
            let [variable, stratum] = [0, 1].map(|k| range.parts().1[k].parts().0);
            for k in 1..=self.strata.size(stratum) {
                let mut place = place.clone();
                place.positions.push((variable.into(), k));
                terms.push(self.node(term, &place));
            }
        } else {
            let members = self.strata.members(arguments[0].parts().0);
            terms.extend(members.iter().map(|member| self.member(member, place)));
        }
        self.graph.sum(terms)
    }

    fn member(&mut self, member: &Member, place: &Place) -> Id {
        let name = member.0.as_str();
        let argument = place.arguments.iter().find(|known| known.0 == name).map(|known| known.1);
        if let Some(id) = argument.or(self.compartment(member)) {
            return id;
        }
        let outside = Place { is_unseeded: place.is_unseeded, ..Place::default() };
        if let Some((body, positions)) = self.definitions.get(member).cloned() {
            return self.node(&body, &Place { positions, ..outside });
        }
        if let Some(series) = self.job.get("series").and_then(|all| all.get(name)) {
            let period = self.parameter("period");
            let build = || seasons::series(&mut self.graph, series, period, self.folder);
            return *self.series.entry(name.into()).or_insert_with(build);
        }
        let mean = self.mean(name, place).unwrap_or_else(|| panic!("no meaning for {member:?}"));
        match self.job.get("forcing").and_then(|all| all.get(name)) {
            Some(forcing) if !place.takes_means => {
                let factor = self.series.get(name).copied().unwrap_or_else(|| self.season(forcing));
                self.series.insert(name.into(), factor);
                self.graph.mul(mean, factor)
            }
            _ => mean,
        }
    }

    fn season(&mut self, forcing: &Value) -> Id {
        let place = Place { takes_means: true, ..Place::default() };
        let amplitude = self.read(forcing.get("amplitude").unwrap_or(&"epsilon".into()), &place);
        let phase = forcing.get("phase").map_or(ZERO, |phase| self.read(phase, &place));
        let period = self.parameter("period");
        let frequency = self.graph.div(ONE, period);
        let periods = self.graph.mul(TIME, frequency);
        let x = self.graph.sub(periods, phase);
        let wave = seasons::wave(&mut self.graph, forcing, x);
        self.graph.add_product(ONE, amplitude, wave)
    }

    pub fn mean(&mut self, name: &str, place: &Place) -> Option<Id> {
        let model = &self.job["model"];
        if place.is_unseeded && items(model.get("seeds")).any(|seed| seed.as_str() == Some(name)) {
            return Some(ZERO);
        }
        if let Some(input) = self.inputs.iter().find(|input| input.0 == name) {
            return Some(input.1);
        }
        let tables = [self.job.get("parameters"), model.get("defaults")];
        if let Some(value) = tables.into_iter().find_map(|table| table?.get(name)) {
            let is_unseeded = place.is_unseeded;
            let place = Place { takes_means: true, is_unseeded, ..Place::default() };
            let exact = self.read(value, &place);
            // Every parameter is a double, derived or not.
            return Some(self.graph.unary(Op::Round, exact));
        }
        let unit = self.job.get("time_unit").and_then(Value::as_str).unwrap_or("year");
        let [above, below] = match name {
            "t" => return Some(TIME),
            "pi" => return Some(PI),
            "t0" | "epsilon" => return Some(ZERO),
            "cases" => return Some(ONE),
            "wave_threshold" => return Some(self.graph.number(1e-4)),
            "period" => [365.0, days_in(unit)?],
            _ => [days_in(name)?, days_in(unit)?],
        };
        let [above, below] = [above, below].map(|days| self.graph.number(days));
        Some(if above == below { ONE } else { self.graph.div(above, below) })
    }
}

fn days_in(unit: &str) -> Option<f64> {
    let units = [("day", 1.0), ("week", 7.0), ("year", 365.0)];
    units.into_iter().find(|known| known.0 == unit.trim_end_matches('s')).map(|known| known.1)
}

fn flatten(value: &Value) -> Vec<&Value> {
    value.as_array().map_or(vec![value], |list| list.iter().flat_map(flatten).collect())
}

pub fn apply(graph: &mut Graph, function: &str, values: &[Id]) -> Id {
    match (function, values) {
        ("+", &[x, y]) => graph.add(x, y),
        ("-", &[x, y]) => graph.sub(x, y),
        ("-", &[x]) => graph.sub(ZERO, x),
        ("*" | "and", &[x, y]) => graph.mul(x, y),
        ("/", &[x, y]) => graph.div(x, y),
        ("^", &[x, y]) => graph.node(Op::Pow, [x, y, ZERO]),
        ("<", &[x, y]) | (">", &[y, x]) => graph.less(x, y),
        (">=", &[x, y]) | ("<=", &[y, x]) => graph.if_less([x, y], ZERO, ONE),
        ("or", &[x, y]) => graph.node(Op::Select, [x, ONE, y]),
        ("not", &[x]) => graph.sub(ONE, x),
        ("if", &[x, y, z]) => graph.node(Op::Select, [x, y, z]),
        ("min", &[x, y]) => graph.if_less([x, y], x, y),
        ("max", &[x, y]) => graph.if_less([x, y], y, x),
        ("abs", &[x]) => graph.abs(x),
        ("sin", &[x]) => graph.sin(x),
        ("cos", &[x]) => graph.unary(Op::Cos, x),
        ("exp", &[x]) => graph.unary(Op::Exp, x),
        ("log", &[x]) => graph.unary(Op::Log, x),
        ("sqrt", &[x]) => graph.unary(Op::Sqrt, x),
        ("tanh", &[x]) => graph.unary(Op::Tanh, x),
        ("floor", &[x]) => graph.unary(Op::Floor, x),
        ("mod", &[x, y]) => {
            let ratio = graph.div(x, y);
            let whole = graph.unary(Op::Floor, ratio);
            let taken = graph.mul(whole, y);
            graph.sub(x, taken)
        }
        _ => panic!("no function `{function}` of {} arguments", values.len()),
    }
}
