//! The equations of the infected compartments near the disease-free state, from the flows alone.
//!
//! They are x' = (F − V)·x. Here each compartment has a loss, which is its entry on the diagonal of
//! V, and every other entry is a link: in F if it is an infection, and otherwise in −V.

use std::collections::{BTreeMap, HashMap};

use super::disease_free::{Background, DiseaseFree};
use super::link::{Link, Ring};
use crate::analysis::threshold::calendar::Inputs;
use crate::expr::{Binary, Graph, Node, NodeId};
use crate::expr::{Dependence, Program, Unary};
use crate::job_error::JobError;
use crate::model::{FlowModel, Model};

/// The derivative of one flow's rate with respect to one infected compartment.
pub struct Slope {
    pub flow: usize,
    pub infected: usize,
    pub node: NodeId,
}

pub struct Linearisation {
    /// The model's graph, with the derivatives added.
    pub graph: Graph,
    /// The number of infected compartments.
    pub size: usize,
    pub links: Vec<Link>,
    /// Each compartment's loss, and then each link's rate.
    pub rates: Vec<NodeId>,
    pub program: Program,
    /// About how many operations `program` takes.
    pub cost: usize,
    pub slopes: Vec<Slope>,
    pub inputs: Inputs,
    /// Whether nothing at all moves without infection.
    pub is_at_rest: bool,
    /// What moves without infection and matters to the rates.
    pub background: Option<Background>,
    /// Whether the mean of every rate is its value with the seasons at their mean.
    pub is_affine: bool,
    pub ring: Option<Ring>,
}

impl Linearisation {
    pub fn new(model: &Model, flows: &FlowModel) -> Result<Self, JobError> {
        let mut graph = model.graph.clone();
        let disease_free = DiseaseFree::new(flows, &mut graph)?;
        let slopes = slopes(flows, &disease_free, &mut graph)?;
        let (links, rates) = gather(flows, &slopes, &mut graph)?;
        let background = disease_free.background(&mut graph, &rates);
        let of_background = background
            .iter()
            .flat_map(|background| background.starts.iter().chain(&background.changes));
        let roots: Vec<NodeId> = rates.iter().chain(of_background).copied().collect();
        let size = flows.infected.len();
        Ok(Self {
            size,
            ring: Ring::find(size, &links),
            program: Program::new(&graph, &rates),
            cost: 4 * graph.reachable(&rates).len() + 60 * model.seasons.len(),
            inputs: Inputs::new(model, &graph, &roots),
            is_at_rest: disease_free.is_at_rest(),
            is_affine: background.is_none() && is_affine_in_seasons(&graph, &rates),
            graph,
            links,
            rates,
            slopes,
            background,
        })
    }
}

/// Every slope that is not zero, of the flows into and out of the infected compartments.
fn slopes(
    flows: &FlowModel,
    disease_free: &DiseaseFree,
    graph: &mut Graph,
) -> Result<Vec<Slope>, JobError> {
    let rates: Vec<NodeId> = flows.flows.iter().map(|flow| flow.rate).collect();
    let mut slopes = Vec::new();
    for (infected, &compartment) in flows.infected.iter().enumerate() {
        let variable = graph.compartment(compartment);
        let derivatives = graph.derivatives(&rates, variable).into_iter().enumerate();
        let nonzero = derivatives.filter(|&(_, node)| node != Graph::ZERO);
        slopes.extend(nonzero.map(|(flow, node)| Slope { flow, infected, node }));
    }
    let nodes: Vec<NodeId> = slopes.iter().map(|slope| slope.node).collect();
    slopes.iter_mut().zip(disease_free.rewrite(graph, &nodes)).for_each(|(s, node)| s.node = node);
    slopes.retain(|slope| slope.node != Graph::ZERO);
    let touches_infected = |slope: &&Slope| {
        let flow = flows.flows[slope.flow];
        flow.from.into_iter().chain(flow.to).any(|end| flows.is_infected(end))
    };
    let relevant: Vec<&Slope> = slopes.iter().filter(touches_infected).collect();
    let nodes: Vec<NodeId> = relevant.iter().map(|slope| slope.node).collect();
    if let Some(slope) = first_singular(graph, &nodes).map(|k| relevant[k]) {
        let name = &flows.compartments[flows.infected[slope.infected]];
        return Err(JobError::new(
            format!("a rate has no derivative in `{name}` at the disease-free state"),
            format!("make it proportional to `{name}` while `{name}` is small"),
        )
        .at(format!("model.flows.{}.rate", slope.flow)));
    }
    Ok(slopes)
}

/// The first of `roots` that holds an infinity or a division by zero.
fn first_singular(graph: &Graph, roots: &[NodeId]) -> Option<usize> {
    let mut is_singular: HashMap<NodeId, bool> = HashMap::new();
    for id in graph.reachable(roots) {
        let singular = match graph.node(id) {
            Node::Number(bits) => !f64::from_bits(bits).is_finite(),
            Node::Binary(Binary::Div, _, Graph::ZERO) => true,
            node => node.operands().any(|operand| is_singular[&operand]),
        };
        is_singular.insert(id, singular);
    }
    roots.iter().position(|root| is_singular[root])
}

/// Sums the slopes into losses and links.
fn gather(
    flows: &FlowModel,
    slopes: &[Slope],
    graph: &mut Graph,
) -> Result<(Vec<Link>, Vec<NodeId>), JobError> {
    let among_infected = |end: Option<usize>| flows.infected.iter().position(|&k| Some(k) == end);
    let mut losses = vec![Graph::ZERO; flows.infected.len()];
    let mut links: BTreeMap<Link, NodeId> = BTreeMap::new();
    for &Slope { flow: index, infected, node } in slopes {
        let flow = flows.flows[index];
        let source = among_infected(flow.from);
        match source {
            Some(source) if source == infected => losses[source] = graph.add(losses[source], node),
            Some(source) => {
                let name = &flows.compartments[flows.infected[source]];
                return Err(JobError::new(
                    format!("a flow out of `{name}` goes on when `{name}` is empty"),
                    format!("make its rate proportional to `{name}`, or remove its `from`"),
                )
                .at(format!("model.flows.{index}.rate")));
            }
            None => {}
        }
        if let Some(to) = among_infected(flow.to) {
            let link =
                Link { from: infected, to, is_infection: flow.infection, spawns: source.is_none() };
            let rate = links.entry(link).or_insert(Graph::ZERO);
            *rate = graph.add(*rate, node);
        }
    }
    losses.extend(links.values());
    Ok((links.into_keys().collect(), losses))
}

fn is_affine_in_seasons(graph: &Graph, roots: &[NodeId]) -> bool {
    let is_constant = |id| graph.dependence(id) == Dependence::Point;
    graph.reachable(roots).into_iter().all(|id| match graph.node(id) {
        Node::Unary(op, x) => op == Unary::Neg || is_constant(x),
        Node::Binary(Binary::Mul, x, y) => is_constant(x) || is_constant(y),
        Node::Binary(Binary::Div, _, y) => is_constant(y),
        Node::Binary(Binary::Pow | Binary::Min | Binary::Max | Binary::Mod | Binary::Less, ..) => {
            is_constant(id)
        }
        Node::Select(condition, _) => is_constant(condition),
        Node::Number(_) | Node::Leaf(_) | Node::Binary(Binary::Add | Binary::Sub, ..) => true,
    })
}
