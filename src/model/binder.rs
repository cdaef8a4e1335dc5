//! Turning the names in a job's expressions into nodes of the model's graph.

use std::collections::HashMap;

use indexmap::IndexSet;

use super::definition::{Definition, Forcing};
use super::family::Family;
use super::names::{Meaning, NameTable};
use super::parameters::{Parameters, Slot};
use super::sections::{MeasureDefinition, Sections};
use super::strata::Member;
use crate::expr::{Expr, Graph, Leaf, Lowered, Namespace, NodeId};
use crate::job_error::JobError;
use crate::limits;
use crate::wording::count;

/// Lowering recurses, through definitions too. A definition's own frames weigh as several parts.
const MAX_DEPTH: usize = 1200;
const DEPTH_OF_DEFINITION: usize = 4;

/// An expression that is meaningless below zero.
#[derive(Clone, Debug)]
pub struct Sign {
    /// The job key where it is written.
    pub key: String,
    pub node: NodeId,
    /// Whether zero is meaningless too.
    pub strictly: bool,
}

/// How the names that are written in an expression itself are read. Those in the definitions that
/// it uses are always read `InTime`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    /// A seasonal parameter follows its season.
    #[default]
    InTime,
    /// A seasonal parameter stands for its mean.
    AtMean,
    /// So it does here, and the name of a measure or an output stands for that column.
    Formula,
}

/// What holds within one expression.
#[derive(Default)]
pub struct Frame {
    pub mode: Mode,
    /// Indices and arguments, which hide all other names. The innermost is last.
    pub locals: Vec<(String, NodeId, Option<Member>)>,
}

/// One value of a name: of which member, or for which arguments. A measure has the mode `Formula`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Use {
    pub name: String,
    pub is_measure: bool,
    pub place: usize,
    pub arguments: Vec<NodeId>,
}

pub struct Binder<'a> {
    pub graph: Graph,
    pub parameters: Parameters,
    pub signs: Vec<Sign>,
    /// The slots that stand for a season or a series at t0.
    pub starts: Vec<(Slot, Leaf)>,
    /// The slots that stand for a column of results, by its name.
    pub operands: Vec<(Slot, String)>,
    pub forcings: &'a [Forcing],
    pub sections: &'a Sections,
    pub table: &'a NameTable<'a>,
    pub seeds: &'a [String],
    pub has_age: bool,
    /// Of the expression that is being bound.
    pub key: String,
    pub frame: Frame,
    done: HashMap<Use, NodeId>,
    underway: IndexSet<Use>,
    pub depth: usize,
    pub terms: usize,
}

impl<'a> Binder<'a> {
    pub fn new(
        definition: &'a Definition,
        forcings: &'a [Forcing],
        sections: &'a Sections,
        table: &'a NameTable<'a>,
    ) -> Self {
        Self {
            graph: Graph::default(),
            parameters: Parameters::new(sections.time_unit),
            signs: Vec::new(),
            starts: Vec::new(),
            operands: Vec::new(),
            forcings,
            sections,
            table,
            seeds: &definition.seeds,
            has_age: definition.has_age(),
            key: String::new(),
            frame: Frame::default(),
            done: HashMap::new(),
            underway: IndexSet::new(),
            depth: 0,
            terms: 0,
        }
    }

    /// The node of the expression at `key`.
    pub fn bind(&mut self, key: &str, expr: &Expr, mode: Mode) -> Lowered {
        let outer = (std::mem::replace(&mut self.key, key.to_owned()), self.frame.mode);
        self.frame.mode = mode;
        let node = self.lower(expr).map_err(|error| error.at(key));
        (self.key, self.frame.mode) = outer;
        node
    }

    /// Does the `work` with the name of each member's stratum standing for the member.
    pub fn with_members<T>(&mut self, members: &[Member], work: impl FnOnce(&mut Self) -> T) -> T {
        let (outer, strata) = (self.frame.locals.len(), &self.sections.strata);
        members.iter().for_each(|&member| self.push_index(strata.name(member.stratum), member));
        let result = work(self);
        self.frame.locals.truncate(outer);
        result
    }

    /// Does the `work` with each of these names standing for its node.
    pub fn with_names<T>(
        &mut self,
        names: Vec<(String, NodeId)>,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = self.frame.locals.len();
        self.frame.locals.extend(names.into_iter().map(|(name, node)| (name, node, None)));
        let result = work(self);
        self.frame.locals.truncate(outer);
        result
    }

    pub fn push_index(&mut self, name: &str, member: Member) {
        let position = self.graph.number(member.position as f64 + 1.0);
        self.frame.locals.push((name.to_owned(), position, Some(member)));
    }

    pub fn local(&self, name: &str) -> Option<(NodeId, Option<Member>)> {
        let found = self.frame.locals.iter().rev().find(|(local, ..)| local == name);
        found.map(|&(_, node, member)| (node, member))
    }

    /// The strata in `expr` that nothing around it repeats over, in each of their repeats.
    pub fn open_strata(&self, expr: &Expr) -> Result<Vec<Vec<Member>>, JobError> {
        let strata = &self.sections.strata;
        let is_open = |name: &&String| strata.0.contains_key(*name) && self.local(name).is_none();
        strata.repeats(expr.names().filter(is_open))
    }

    pub fn measures(&self, name: &str) -> Option<&'a Family<'a, MeasureDefinition>> {
        self.table.measures.get(name).filter(|_| self.frame.mode == Mode::Formula)
    }

    /// The strata of a name that has members.
    pub fn strata_of(&self, name: &str) -> Option<&'a [usize]> {
        match (self.measures(name), self.table.meanings.get(name)) {
            _ if self.local(name).is_some() => None,
            (Some(family), _) => Some(&family.over),
            (_, Some(Meaning::Compartments(family, _) | Meaning::Values(family, _))) => {
                Some(&family.over)
            }
            _ => None,
        }
    }

    /// Works out a value once, apart from the expression that asks for it.
    pub fn expand(&mut self, used: Use, work: impl FnOnce(&mut Self) -> Lowered) -> Lowered {
        if let Some(&node) = self.done.get(&used) {
            return Ok(node);
        }
        if let (first, false) = self.underway.insert_full(used) {
            let names: Vec<&str> = self.underway.iter().skip(first).map(|x| &x.name[..]).collect();
            let cause = format!("defined in a circle: {} -> {}", names.join(" -> "), names[0]);
            return Err(JobError::new(cause, "write one of them without the others"));
        }
        let outer = std::mem::take(&mut self.frame);
        self.depth += DEPTH_OF_DEFINITION;
        let node = work(self)?;
        self.depth -= DEPTH_OF_DEFINITION;
        self.frame = outer;
        self.done.extend(self.underway.pop().map(|used| (used, node)));
        Ok(node)
    }

    pub fn spend(&mut self, terms: usize) -> Result<(), JobError> {
        self.terms += terms;
        if self.depth > MAX_DEPTH {
            let cause = "definitions use one another too deeply, or without end";
            return Err(JobError::new(cause, "shorten the chain, or write some of them out"));
        }
        if self.terms > limits::TERMS {
            let limit = count(limits::TERMS as u64);
            let cause = format!("written out, the model has more than the limit of {limit} terms");
            let remedy = "name a sum that is repeated under [define], or merge some groups";
            return Err(JobError::new(cause, remedy));
        }
        Ok(())
    }
}

/// The slot by which a definition is multiplied, if it is a seed or has a season.
pub fn factor_of(definition: &str) -> String {
    format!("define.{definition}")
}
