//! A job's flows and events, with the strata written out.

use toml::Value;

use super::graph::{Graph, Id, ONE, Op, TIME, ZERO};
use super::scope::{Place, Scope, apply, entries, items};
use super::syntax::Expr;
use super::system::{Event, State, System};

pub struct Flow {
    pub from: Option<Id>,
    pub to: Option<Id>,
    pub rate: Id,
    pub is_infection: bool,
}

pub struct Model {
    pub system: System,
    pub flows: Vec<Flow>,
    pub infected: Vec<Id>,
}

impl Model {
    pub fn read(scope: &mut Scope, is_unseeded: bool) -> Self {
        let place = Place { is_unseeded, ..Place::default() };
        let (job, model) = (scope.job, &scope.job["model"]);
        let flows: Vec<Flow> =
            items(model.get("flows")).flat_map(|flow| read_flow(scope, flow, &place)).collect();
        let starts =
            assignments(scope, &model["initial"], &Place { takes_means: true, ..place.clone() });
        let mut system = System::default();
        for &(_, leaf) in &scope.compartments {
            let gain = scope.graph.sum(flows.iter().filter(|f| f.to == Some(leaf)).map(|f| f.rate));
            let losses = flows.iter().filter(|flow| flow.from == Some(leaf));
            let rate = losses.fold(gain, |rate, flow| scope.graph.sub(rate, flow.rate));
            let start = starts.iter().rfind(|start| start.0 == leaf).unwrap().1;
            system.states.push(State { start, ..State::new(leaf, rate) });
        }
        system.events = items(job.get("events")).map(|x| read_event(scope, x, &place)).collect();

        let mut infected = Vec::new();
        for key in items(model.get("infected")).map(Expr::of) {
            let members = match key.parts() {
                (name, []) => scope.strata.members(name),
                _ => (scope.strata.settings(&[&key]).iter())
                    .map(|at| scope.strata.member(&key, at))
                    .collect(),
            };
            infected.extend(members.iter().map(|member| scope.compartment(member).unwrap()));
        }
        Self { system, flows, infected }
    }

    /// The substitution that removes the infection.
    pub fn nobody_infected(&self) -> Vec<(Id, Id)> {
        self.infected.iter().map(|&leaf| (leaf, ZERO)).collect()
    }

    /// `system` once nobody is infected, and only as far as it can affect `wanted`.
    pub fn uninfected(&self, graph: &mut Graph, system: &System, wanted: &[Id]) -> System {
        system.substitute(graph, &self.nobody_infected()).behind(graph, wanted)
    }

    /// The last time at which a comparison with `t` itself changes, or minus infinity.
    pub fn last_change(&self, graph: &mut Graph) -> Id {
        let mut last = graph.number(f64::NEG_INFINITY);
        for gap in graph.gaps(&self.system.roots(), Op::Less) {
            let slope = graph.derivative(gap, &[(TIME, ONE)]);
            let is_straight = slope != ZERO && !graph.sources(&[slope]).contains(&TIME);
            let sources = graph.sources(&[gap]);
            let of_state = self.system.states.iter().any(|state| sources.contains(&state.leaf));
            if is_straight && !of_state && graph.gaps(&[gap], Op::Floor).is_empty() {
                let offset = graph.substitute(gap, &[(TIME, ZERO)]);
                let ratio = graph.div(offset, slope);
                let time = graph.sub(ZERO, ratio);
                last = apply(graph, "max", &[last, time]);
            }
        }
        last
    }
}

/// The compartments that a table such as `initial` or `set` names, with their values.
fn assignments(scope: &mut Scope, table: &Value, place: &Place) -> Vec<(Id, Id)> {
    let mut pairs = Vec::new();
    for (key, value) in entries(Some(table)) {
        let key = Expr::parse(key);
        for positions in scope.strata.settings(&[&key]) {
            let leaf = scope.compartment(&scope.strata.member(&key, &positions)).unwrap();
            pairs.push((leaf, scope.read(value, &Place { positions, ..place.clone() })));
        }
    }
    pairs
}

fn read_flow(scope: &mut Scope, flow: &Value, place: &Place) -> Vec<Flow> {
    let ends = ["from", "to"].map(|end| flow.get(end).map(Expr::of));
    let is_infection = flow.get("infection").and_then(Value::as_bool) == Some(true);
    let mut flows = Vec::new();
    for positions in scope.strata.settings(&ends.iter().flatten().collect::<Vec<_>>()) {
        let find = |key: &Expr| scope.compartment(&scope.strata.member(key, &positions));
        let [from, to] = ends.each_ref().map(|end| end.as_ref().map(find));
        if from != Some(None) && to != Some(None) {
            let rate = scope.read(&flow["rate"], &Place { positions, ..place.clone() });
            flows.push(Flow { from: from.flatten(), to: to.flatten(), rate, is_infection });
        }
    }
    flows
}

fn read_event(scope: &mut Scope, event: &Value, place: &Place) -> Event {
    let sets = assignments(scope, &event["set"], place);
    let [when, at, every, until] =
        ["when", "at", "every", "until"].map(|key| event.get(key).map(|x| scope.read(x, place)));
    let graph = &mut scope.graph;
    let count = when.unwrap_or_else(|| {
        let at = at.expect("`at` or `when`");
        let repeats = every.map_or(ZERO, |every| {
            let time = until.map_or(TIME, |until| apply(graph, "min", &[TIME, until]));
            let since = graph.sub(time, at);
            let spans = graph.div(since, every);
            graph.unary(Op::Floor, spans)
        });
        let fired = graph.add(repeats, ONE);
        graph.if_less([TIME, at], ZERO, fired)
    });
    // The solver tells events apart by their counts, so two at one time need a node each.
    let own = graph.leaf();
    Event { count: graph.add(count, own), is_triggered: when.is_some(), sets }
}
