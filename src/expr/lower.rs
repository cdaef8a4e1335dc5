//! From an [`Expr`] to a node of a [`Graph`].

use super::graph::{Graph, Node, NodeId};
use super::operation::{Binary, Unary};
use super::tree::{Comparison, Expr, Index, Operator};
use super::unit::Unit;
use crate::job_error::JobError;
use crate::spelling::nearest;
use crate::wording::counted;

pub type Lowered = Result<NodeId, JobError>;

/// The name of π, unless a job has its own use for it.
pub const PI: &str = "pi";

#[derive(Clone, Copy)]
enum Function {
    Of(Unary),
    /// Of two values or more.
    Extreme(Binary),
    Mod,
    If,
}

const FUNCTIONS: [(&str, Function); 12] = [
    ("exp", Function::Of(Unary::Exp)),
    ("log", Function::Of(Unary::Log)),
    ("sqrt", Function::Of(Unary::Sqrt)),
    ("sin", Function::Of(Unary::Sin)),
    ("cos", Function::Of(Unary::Cos)),
    ("tanh", Function::Of(Unary::Tanh)),
    ("abs", Function::Of(Unary::Abs)),
    ("floor", Function::Of(Unary::Floor)),
    ("min", Function::Extreme(Binary::Min)),
    ("max", Function::Extreme(Binary::Max)),
    ("mod", Function::Mod),
    ("if", Function::If),
];

/// What the names in an expression stand for.
pub trait Namespace: Sized {
    fn graph(&mut self) -> &mut Graph;

    fn time_unit(&self) -> Unit;

    /// `indices` is empty for a plain name.
    fn named(&mut self, name: &str, indices: &[Index]) -> Lowered;

    fn sum(&mut self, variable: &str, stratum: &str, term: &Expr) -> Lowered;

    /// None unless the function is the namespace's own.
    fn call(&mut self, _name: &str, _arguments: &[Expr]) -> Option<Lowered> {
        None
    }

    /// The names of its own functions.
    fn functions(&self) -> Vec<&str> {
        Vec::new()
    }

    /// Told of a part that can never count, and so is not lowered.
    fn skip(&mut self, _part: &Expr) {}

    /// Every part of an expression passes through here.
    fn lower(&mut self, part: &Expr) -> Lowered {
        part.lower_in(self)
    }
}

impl Expr {
    /// The node of its outermost operation, whose operands `names` lowers.
    pub fn lower_in(&self, names: &mut impl Namespace) -> Lowered {
        match self {
            Self::Number(value) => Ok(names.graph().number(*value)),
            Self::Name(name) => names.named(name, &[]),
            Self::Member(name, indices) => names.named(name, indices),
            Self::Sum { variable, stratum, term } => names.sum(variable, stratum, term),
            Self::Negative(x) => names.lower(x).map(|x| names.graph().unary(Unary::Neg, x)),
            Self::Not(x) => names.lower(x).map(|x| names.graph().not(x)),
            Self::Binary(op, x, y) => binary(names, *op, x, y),
            Self::Compared(first, rest) => compared(names, first, rest),
            Self::Call(name, arguments) => {
                names.call(name, arguments).unwrap_or_else(|| call(names, name, arguments))
            }
            Self::InUnit(unit, count) => {
                let (count, ratio) = (names.lower(count)?, unit.ratio_to(names.time_unit()));
                let graph = names.graph();
                let [times, over] = ratio.map(|part| graph.number(part));
                let product = graph.mul(count, times);
                Ok(graph.div(product, over))
            }
        }
    }

    /// Its node where there are no strata or definitions, and only the names that `node_of` knows.
    pub fn lower_with(&self, graph: &mut Graph, time_unit: Unit, node_of: NodeOf<'_>) -> Lowered {
        Plain { graph, time_unit, node_of }.lower(self)
    }

    /// NaN if it has no value, as `value_of` must say of a name that it does not know.
    pub fn evaluate_in(&self, time_unit: Unit, value_of: &impl Fn(&str) -> f64) -> f64 {
        let mut graph = Graph::default();
        let node_of = |graph: &mut Graph, name: &str| {
            Some(value_of(name)).filter(|value| !value.is_nan()).map(|value| graph.number(value))
        };
        let node = self.lower_with(&mut graph, time_unit, &node_of);
        node.ok().and_then(|node| graph.as_number(node)).unwrap_or(f64::NAN)
    }

    /// The same in years.
    pub fn evaluate(&self, value_of: &impl Fn(&str) -> f64) -> f64 {
        self.evaluate_in(Unit::Years, value_of)
    }
}

fn binary(names: &mut impl Namespace, op: Operator, x: &Expr, y: &Expr) -> Lowered {
    let x = names.lower(x)?;
    let op = match op {
        Operator::Add => Binary::Add,
        Operator::Sub => Binary::Sub,
        Operator::Mul => Binary::Mul,
        Operator::Div => Binary::Div,
        Operator::Pow => Binary::Pow,
        Operator::And | Operator::Or => {
            let y = branch(names, x, op == Operator::And, y)?;
            let y = names.graph().truth(y);
            let branches = if op == Operator::And { [y, Graph::ZERO] } else { [Graph::ONE, y] };
            return Ok(names.graph().select(x, branches));
        }
    };
    names.lower(y).map(|y| names.graph().binary(op, x, y))
}

/// A part that counts only where the truth of `condition` is as `wanted`. If it never is, the part
/// may have no meaning, as in `if(age > 1, S[age - 1], 0)`.
fn branch(names: &mut impl Namespace, condition: NodeId, wanted: bool, part: &Expr) -> Lowered {
    if names.graph().as_number(condition).is_none_or(|value| (value != 0.0) == wanted) {
        return names.lower(part);
    }
    names.skip(part);
    Ok(Graph::ZERO)
}

fn compared(names: &mut impl Namespace, first: &Expr, rest: &[(Comparison, Expr)]) -> Lowered {
    let (mut left, mut all) = (names.lower(first)?, Graph::ONE);
    for (comparison, right) in rest {
        let right = names.lower(right)?;
        let link = names.graph().compare(*comparison, left, right);
        (left, all) = (right, names.graph().select(all, [link, Graph::ZERO]));
    }
    Ok(all)
}

fn call(names: &mut impl Namespace, name: &str, arguments: &[Expr]) -> Lowered {
    let Some(&(_, function)) = FUNCTIONS.iter().find(|(known, _)| *known == name) else {
        return Err(unknown_function(name, names.functions()));
    };
    match (function, arguments) {
        (Function::Of(op), [x]) => names.lower(x).map(|x| names.graph().unary(op, x)),
        (Function::Mod, [x, y]) => {
            let (x, y) = (names.lower(x)?, names.lower(y)?);
            Ok(names.graph().binary(Binary::Mod, x, y))
        }
        (Function::Extreme(op), [first, rest @ ..]) if !rest.is_empty() => {
            let first = names.lower(first)?;
            rest.iter()
                .try_fold(first, |x, y| names.lower(y).map(|y| names.graph().binary(op, x, y)))
        }
        (Function::If, [condition, a, b]) => {
            let condition = names.lower(condition)?;
            let (a, b) = (branch(names, condition, true, a)?, branch(names, condition, false, b)?);
            Ok(names.graph().select(condition, [a, b]))
        }
        _ => Err(misused(name, function, arguments.len())),
    }
}

fn misused(name: &str, function: Function, given: usize) -> JobError {
    let form = match function {
        Function::Of(_) => "x",
        Function::Extreme(_) | Function::Mod => "x, y",
        Function::If => "condition, a, b",
    };
    let cause = format!("`{name}` is given {}", counted(given as u64, "argument"));
    JobError::new(cause, format!("write {name}({form}), and decimals with a point"))
}

fn unknown_function(name: &str, own: Vec<&str>) -> JobError {
    let built_in = FUNCTIONS.map(|(name, _)| name);
    let remedy = match nearest(name, own.into_iter().chain(built_in)) {
        Some(near) => format!("did you mean `{near}`? If it is a product, add `*`"),
        None => format!(
            "a product needs `*`; the functions are {}, and in a model `sum` and those of [define]",
            built_in.join(", ")
        ),
    };
    JobError::new(format!("`{name}` is not a function"), remedy)
}

impl Graph {
    fn not(&mut self, x: NodeId) -> NodeId {
        self.select(x, [Self::ZERO, Self::ONE])
    }

    /// 1 where `x` is not 0.
    pub fn truth(&mut self, x: NodeId) -> NodeId {
        match self.node(x) {
            Node::Binary(Binary::Less, ..) | Node::Select(_, [Self::ZERO, Self::ONE]) => x,
            _ => self.select(x, [Self::ONE, Self::ZERO]),
        }
    }

    fn compare(&mut self, comparison: Comparison, x: NodeId, y: NodeId) -> NodeId {
        let opposite = match comparison {
            Comparison::Below => return self.binary(Binary::Less, x, y),
            Comparison::Above => return self.binary(Binary::Less, y, x),
            Comparison::Unequal => {
                let [below, above] = [(x, y), (y, x)].map(|(a, b)| self.binary(Binary::Less, a, b));
                return self.select(below, [Self::ONE, above]);
            }
            Comparison::AtMost => Comparison::Above,
            Comparison::AtLeast => Comparison::Below,
            Comparison::Equal => Comparison::Unequal,
        };
        let fails = self.compare(opposite, x, y);
        self.not(fails)
    }
}

type NodeOf<'a> = &'a dyn Fn(&mut Graph, &str) -> Option<NodeId>;

struct Plain<'a> {
    graph: &'a mut Graph,
    time_unit: Unit,
    node_of: NodeOf<'a>,
}

impl Namespace for Plain<'_> {
    fn graph(&mut self) -> &mut Graph {
        self.graph
    }

    fn time_unit(&self) -> Unit {
        self.time_unit
    }

    fn named(&mut self, name: &str, indices: &[Index]) -> Lowered {
        match (self.node_of)(self.graph, name) {
            _ if !indices.is_empty() => Err(no_strata()),
            Some(node) => Ok(node),
            None if name == PI => Ok(self.graph.number(std::f64::consts::PI)),
            None => Err(JobError::new(format!("`{name}` has no value"), "give it one")),
        }
    }

    fn sum(&mut self, _: &str, _: &str, _: &Expr) -> Lowered {
        Err(no_strata())
    }
}

fn no_strata() -> JobError {
    JobError::new("strata cannot be used here", "move the expression to [define]")
}
