//! The equations of the infected compartments near the disease-free state, from the flows alone.
//!
//! They are x' = (F − V)·x. Here each compartment has a loss, which is its entry on the diagonal of
//! V, and every other entry is a link: in F if it is an infection, and otherwise in −V.

use std::collections::{BTreeMap, HashMap};

use super::background::{Background, Jump};
use super::disease_free::DiseaseFree;
use super::link::{Link, Ring};
use super::separation::Separation;
use crate::analysis::threshold::time::{Features, Inputs};
use crate::expr::{Binary, Dependence, Gradient, Graph, Leaf, Node, NodeId, Staged};
use crate::job_error::JobError;
use crate::model::event::Event;
use crate::model::{FlowModel, Model, Slot};
use crate::sorting::Arrange;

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
    pub staged: Staged,
    pub separation: Separation,
    /// About how many operations the rates take.
    pub cost: usize,
    pub slopes: Vec<Slope>,
    /// Of the rates, as are the features that follow the disease-free state.
    pub inputs: Inputs,
    pub features: Features,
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
        let disease_free = DiseaseFree::new(model, flows, &mut graph)?;
        let slopes = slopes(flows, &disease_free, &mut graph)?;
        let size = flows.infected.len();
        let (mut rates, mut links) = gather(flows, &slopes, &mut graph)?;
        let shares = shares(flows, &disease_free, &mut graph)?;
        for (link, _) in shares.iter().flatten().filter(|(link, _)| link.from != link.to) {
            links.entry(*link).or_insert(Graph::ZERO);
        }
        rates.extend(links.values());
        let links: Vec<Link> = links.into_keys().collect();
        let jumps: Vec<Jump> = shares.iter().map(|shares| jump(shares, size, &links)).collect();
        let background = Background::new(model, &disease_free, jumps, &mut graph, &rates);
        let (staged, inputs) = (
            Staged::new(&graph, &rates, Dependence::Time),
            Inputs::new(model, &graph, &rates, &[]),
        );
        let is_steady = background.as_ref().is_none_or(|background| !background.is_seasonal);
        let has_jumps = background.as_ref().is_some_and(Background::has_jumps);
        Ok(Self {
            size,
            ring: Ring::find(size, &links).filter(|_| !has_jumps),
            cost: 4 * staged.program.cost() + 60 * (model.seasons.len() + model.series.len()),
            features: Features::new(&graph, &rates, Dependence::State),
            is_at_rest: disease_free.is_at_rest(),
            is_affine: background.is_none()
                && inputs.has_only_seasons()
                && graph.is_affine(&rates, Dependence::Time),
            separation: Separation::new(&mut graph, &rates, &links, is_steady),
            staged,
            inputs,
            graph,
            links,
            rates,
            slopes,
            background,
        })
    }

    /// The parameters that the long run depends on.
    pub fn slots(&self) -> Vec<Slot> {
        let mut slots = self.inputs.slots.clone();
        slots.extend(self.background.iter().flat_map(|background| &background.orbits.slots));
        slots.arrange();
        slots.dedup();
        slots
    }

    /// Those of the rates, and those of the disease-free state.
    pub fn all_inputs(&self) -> impl Iterator<Item = &Inputs> {
        std::iter::once(&self.inputs)
            .chain(self.background.iter().map(|background| &background.inputs))
    }
}

/// Each compartment's number among the infected.
fn numbers(flows: &FlowModel) -> Vec<Option<usize>> {
    let mut numbers = vec![None; flows.compartments.len()];
    flows.infected.iter().enumerate().for_each(|(number, &k)| numbers[k] = Some(number));
    numbers
}

/// With respect to the infected, at the disease-free state.
fn gradients(
    flows: &FlowModel,
    disease_free: &DiseaseFree,
    graph: &mut Graph,
    roots: &[NodeId],
) -> Vec<Gradient> {
    let numbers = numbers(flows);
    graph.gradients(roots, |leaf: Leaf| {
        (disease_free.replacement(leaf), leaf.compartment().and_then(|k| numbers[k]))
    })
}

/// Every slope of a flow that is not zero.
fn slopes(
    flows: &FlowModel,
    disease_free: &DiseaseFree,
    graph: &mut Graph,
) -> Result<Vec<Slope>, JobError> {
    let rates: Vec<NodeId> = flows.flows.iter().map(|flow| flow.rate).collect();
    let mut slopes = Vec::new();
    for (flow, gradient) in gradients(flows, disease_free, graph, &rates).iter().enumerate() {
        slopes.extend(gradient.iter().map(|&(infected, node)| Slope { flow, infected, node }));
    }
    let numbers = numbers(flows);
    let touches_infected = |slope: &&Slope| {
        let flow = flows.flows[slope.flow];
        flow.from.into_iter().chain(flow.to).any(|end| numbers[end].is_some())
    };
    let relevant: Vec<&Slope> = slopes.iter().filter(touches_infected).collect();
    let nodes: Vec<NodeId> = relevant.iter().map(|slope| slope.node).collect();
    if let Some(slope) = first_singular(graph, &nodes).map(|k| relevant[k]) {
        let name = &flows.compartments[flows.infected[slope.infected]];
        return Err(JobError::new(
            format!("a rate has no derivative in `{name}` at the disease-free state"),
            format!("make it proportional to `{name}` while `{name}` is small"),
        )
        .at(format!("model.flows.{}.rate", flows.flows[slope.flow].entry)));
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
) -> Result<(Vec<NodeId>, BTreeMap<Link, NodeId>), JobError> {
    let numbers = numbers(flows);
    let among_infected = |end: Option<usize>| numbers[end?];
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
                .at(format!("model.flows.{}.rate", flow.entry)));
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
    Ok((losses, links))
}

/// For each event, the share of one infected compartment that it leaves in another or in the same,
/// wherever that is not as it was.
fn shares(
    flows: &FlowModel,
    disease_free: &DiseaseFree,
    graph: &mut Graph,
) -> Result<Vec<Vec<(Link, NodeId)>>, JobError> {
    let numbers = numbers(flows);
    let of_event = |(index, event): (usize, &Event)| {
        let set = event.set.iter().filter_map(|&(k, value)| Some((numbers[k]?, value)));
        let (ends, values): (Vec<usize>, Vec<NodeId>) = set.unzip();
        let mut shares = Vec::new();
        for (&to, gradient) in ends.iter().zip(gradients(flows, disease_free, graph, &values)) {
            let link = |from| Link { from, to, is_infection: false, spawns: false };
            let emptied = gradient.iter().all(|&(from, _)| from != to).then_some((to, Graph::ZERO));
            let changed =
                gradient.iter().copied().chain(emptied).filter(|&share| share != (to, Graph::ONE));
            shares.extend(changed.map(|(from, share)| (link(from), share)));
        }
        if first_singular(graph, &Vec::from_iter(shares.iter().map(|share| share.1))).is_some() {
            let cause =
                "what this event does to the infected has no derivative at the disease-free state";
            let remedy = "make it proportional to the infected while they are few";
            return Err(JobError::new(cause, remedy).at(format!("events.{index}.set")));
        }
        Ok(shares)
    };
    flows.events.iter().enumerate().map(of_event).collect()
}

fn jump(shares: &[(Link, NodeId)], size: usize, links: &[Link]) -> Jump {
    let place = |link: &Link| match link.from == link.to {
        true => link.to,
        false => size + links.partition_point(|earlier| earlier < link),
    };
    shares.iter().map(|(link, share)| (place(link), *share)).collect()
}
