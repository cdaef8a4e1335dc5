//! A graph of arithmetic, with derivatives and substitution.

use std::collections::{BTreeSet, HashMap};
use std::fmt::{self, Display};

pub type Id = usize;

pub const ZERO: Id = 0;
pub const ONE: Id = 1;
pub const TIME: Id = 2;
pub const PI: Id = 3;

/// In the order of `enum Op` in the solver.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Op {
    Leaf,
    Add,
    Sub,
    Mul,
    Div,
    Pow,
    Exp,
    Log,
    Sqrt,
    Cos,
    Tanh,
    Select,
    Lookup,
    Less,
    Floor,
    /// To a double.
    Round,
}

/// Operands come before their users, and those that an operation lacks are `ZERO`.
pub struct Graph {
    nodes: Vec<(Op, [Id; 3], f64)>,
    known: HashMap<(Op, [Id; 3]), Id>,
    numbers: HashMap<u64, Id>,
}

impl Graph {
    pub fn new() -> Self {
        let mut graph = Self { nodes: Vec::new(), known: HashMap::new(), numbers: HashMap::new() };
        let first = [graph.number(0.0), graph.number(1.0), graph.leaf(), graph.leaf()];
        assert_eq!(first, [ZERO, ONE, TIME, PI]);
        graph
    }

    fn push(&mut self, op: Op, operands: [Id; 3], number: f64) -> Id {
        self.nodes.push((op, operands, number));
        self.nodes.len() - 1
    }

    /// A state or an input, which the solver sets.
    pub fn leaf(&mut self) -> Id {
        self.push(Op::Leaf, [ZERO; 3], 0.0)
    }

    pub fn number(&mut self, number: f64) -> Id {
        let next = self.nodes.len();
        let id = *self.numbers.entry(number.to_bits()).or_insert(next);
        if id == next { self.push(Op::Leaf, [ZERO; 3], number) } else { id }
    }

    /// The entry at the whole number `index` of `values`, which repeat.
    pub fn lookup(&mut self, index: Id, values: &[f64]) -> Id {
        let ids: Vec<Id> = values.iter().map(|&x| self.push(Op::Leaf, [ZERO; 3], x)).collect();
        self.node(Op::Lookup, [index, ids[0], ids[ids.len() - 1]])
    }

    pub fn node(&mut self, op: Op, operands: [Id; 3]) -> Id {
        match (op, operands) {
            (Op::Add, [ZERO, x, _]) | (Op::Add | Op::Sub, [x, ZERO, _]) => x,
            (Op::Mul, [ONE, x, _]) | (Op::Mul | Op::Div | Op::Pow, [x, ONE, _]) => x,
            (Op::Mul | Op::Div, [ZERO, ..]) | (Op::Mul, [_, ZERO, _]) => ZERO,
            (Op::Select, [_, x, y]) if x == y => x,
            (Op::Round, [x, ..]) if self.nodes[x].0 == Op::Leaf => x,
            (Op::Pow, [x, y, _]) if self.nodes[y].2 == 2.0 => self.mul(x, x),
            // 1 − exp(x), in a form that keeps its digits where x is tiny.
            (Op::Sub, [ONE, y, _]) if self.nodes[y].0 == Op::Exp => {
                let half = self.scale(0.5, self.nodes[y].1[0]);
                let tanh = self.unary(Op::Tanh, half);
                let (above, below) = (self.scale(-2.0, tanh), self.sub(ONE, tanh));
                self.div(above, below)
            }
            (Op::Sqrt, [x, ..]) => match self.nodes[x] {
                (Op::Mul, [a, b, _], _) if a == b => self.abs(a),
                _ => self.shared(op, operands),
            },
            _ => self.shared(op, operands),
        }
    }

    fn shared(&mut self, op: Op, operands: [Id; 3]) -> Id {
        let next = self.nodes.len();
        let id = *self.known.entry((op, operands)).or_insert(next);
        if id == next { self.push(op, operands, 0.0) } else { id }
    }

    pub fn unary(&mut self, op: Op, x: Id) -> Id {
        self.node(op, [x, ZERO, ZERO])
    }

    pub fn add(&mut self, x: Id, y: Id) -> Id {
        self.node(Op::Add, [x, y, ZERO])
    }

    pub fn sub(&mut self, x: Id, y: Id) -> Id {
        self.node(Op::Sub, [x, y, ZERO])
    }

    pub fn mul(&mut self, x: Id, y: Id) -> Id {
        self.node(Op::Mul, [x, y, ZERO])
    }

    pub fn div(&mut self, x: Id, y: Id) -> Id {
        self.node(Op::Div, [x, y, ZERO])
    }

    pub fn less(&mut self, x: Id, y: Id) -> Id {
        self.node(Op::Less, [x, y, ZERO])
    }

    pub fn scale(&mut self, factor: f64, x: Id) -> Id {
        let factor = self.number(factor);
        self.mul(factor, x)
    }

    /// `sum + x * y`.
    pub fn add_product(&mut self, sum: Id, x: Id, y: Id) -> Id {
        let product = self.mul(x, y);
        self.add(sum, product)
    }

    pub fn sum(&mut self, terms: impl IntoIterator<Item = Id>) -> Id {
        terms.into_iter().fold(ZERO, |sum, term| self.add(sum, term))
    }

    /// `then` where `x < y`, and `otherwise` elsewhere.
    pub fn if_less(&mut self, [x, y]: [Id; 2], then: Id, otherwise: Id) -> Id {
        let condition = self.less(x, y);
        self.node(Op::Select, [condition, then, otherwise])
    }

    pub fn abs(&mut self, x: Id) -> Id {
        let negated = self.sub(ZERO, x);
        self.if_less([x, ZERO], negated, x)
    }

    pub fn sin(&mut self, x: Id) -> Id {
        let right_angle = self.scale(0.5, PI);
        let angle = self.sub(x, right_angle);
        self.unary(Op::Cos, angle)
    }

    /// The nodes that `roots` are computed from, themselves included, operands first.
    pub fn sources(&self, roots: &[Id]) -> BTreeSet<Id> {
        let (mut found, mut waiting) = (BTreeSet::new(), roots.to_vec());
        while let Some(id) = waiting.pop() {
            if found.insert(id) {
                waiting.extend(self.nodes[id].1);
            }
        }
        found
    }

    /// For each switch of kind `op` under `roots`, the difference that it tests.
    pub fn gaps(&mut self, roots: &[Id], op: Op) -> Vec<Id> {
        let nodes: Vec<_> = self.sources(roots).into_iter().map(|id| self.nodes[id]).collect();
        let switches = nodes.into_iter().filter(|node| node.0 == op);
        switches.map(|(_, [x, y, _], _)| self.sub(x, y)).collect()
    }

    pub fn substitute(&mut self, root: Id, changes: &[(Id, Id)]) -> Id {
        let mut new: HashMap<Id, Id> = changes.iter().copied().collect();
        for id in self.sources(&[root]) {
            let (op, operands, _) = self.nodes[id];
            if op != Op::Leaf {
                let changed = self.node(op, operands.map(|x| *new.get(&x).unwrap_or(&x)));
                new.insert(id, changed);
            }
        }
        *new.get(&root).unwrap_or(&root)
    }

    /// The rate of change of `root`, between its corners, when leaves change at the given `rates`.
    pub fn derivative(&mut self, root: Id, rates: &[(Id, Id)]) -> Id {
        let mut slopes: HashMap<Id, Id> = rates.iter().copied().collect();
        for id in self.sources(&[root]) {
            let inner = self.nodes[id].1.map(|x| *slopes.get(&x).unwrap_or(&ZERO));
            if inner != [ZERO; 3] {
                let slope = self.chain_rule(id, inner);
                slopes.insert(id, slope);
            }
        }
        *slopes.get(&root).unwrap_or(&ZERO)
    }

    fn chain_rule(&mut self, id: Id, [dx, dy, dz]: [Id; 3]) -> Id {
        let (op, [x, y, _], _) = self.nodes[id];
        let [by_x, by_y] = match op {
            Op::Leaf | Op::Lookup | Op::Less | Op::Floor => return ZERO,
            Op::Add | Op::Sub => return self.node(op, [dx, dy, ZERO]),
            Op::Select => return self.node(op, [x, dy, dz]),
            Op::Mul => [y, x],
            Op::Div => {
                let ratio = self.div(id, y);
                [self.div(ONE, y), self.sub(ZERO, ratio)]
            }
            Op::Pow => {
                let (lower, log) = (self.sub(y, ONE), self.unary(Op::Log, x));
                let power = self.node(Op::Pow, [x, lower, ZERO]);
                // A root of 0 stands still, though its slope there is infinite.
                let mut steepness = self.mul(y, power);
                if self.nodes[y].2.fract() != 0.0 {
                    steepness = self.if_less([ZERO, x], steepness, ZERO);
                }
                [steepness, self.mul(id, log)]
            }
            Op::Round => [ONE, ZERO],
            Op::Exp => [id, ZERO],
            Op::Log => [self.div(ONE, x), ZERO],
            Op::Sqrt => {
                let twice = self.add(id, id);
                let steepness = self.div(ONE, twice);
                [self.if_less([ZERO, x], steepness, ZERO), ZERO]
            }
            Op::Cos => {
                let sine = self.sin(x);
                [self.sub(ZERO, sine), ZERO]
            }
            Op::Tanh => {
                let square = self.mul(id, id);
                [self.sub(ONE, square), ZERO]
            }
        };
        let first = self.mul(by_x, dx);
        self.add_product(first, by_y, dy)
    }
}

/// As the solver reads it.
impl Display for Graph {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.nodes.len())?;
        let mut nodes = self.nodes.iter();
        nodes.try_for_each(|(op, [a, b, c], x)| writeln!(f, "{} {a} {b} {c} {x:e}", *op as u8))
    }
}
