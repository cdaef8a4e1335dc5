//! Turning the names in a job's expressions into nodes of the model's graph.

use std::collections::HashMap;
use std::f64::consts;

use indexmap::IndexSet;

use super::definition::{Definition, Forcing};
use super::family::{Entry, Family};
use super::names::{AGE, Meaning, NameTable, Named, TIME};
use super::parameters::{Parameters, R0, Role, Slot};
use super::sections::{MeasureDefinition, Sections};
use super::strata::{Member, Subscript, unbound};
use crate::expr::{Expr, Graph, Index, Leaf, Lowered, Namespace, NodeId, PI, Unit};
use crate::job_error::JobError;
use crate::limits;
use crate::wording::{count, counted};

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
struct Frame {
    mode: Mode,
    /// Indices and arguments, which hide all other names. The innermost is last.
    locals: Vec<(String, NodeId, Option<Member>)>,
}

/// One value of a name: of which member, or for which arguments. A measure has the mode `Formula`.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Use {
    name: String,
    is_measure: bool,
    place: usize,
    arguments: Vec<NodeId>,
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
    seeds: &'a [String],
    has_age: bool,
    /// Of the expression that is being bound.
    key: String,
    frame: Frame,
    done: HashMap<Use, NodeId>,
    underway: IndexSet<Use>,
    depth: usize,
    terms: usize,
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

    fn push_index(&mut self, name: &str, member: Member) {
        let position = self.graph.number(member.position as f64 + 1.0);
        self.frame.locals.push((name.to_owned(), position, Some(member)));
    }

    fn local(&self, name: &str) -> Option<(NodeId, Option<Member>)> {
        let found = self.frame.locals.iter().rev().find(|(local, ..)| local == name);
        found.map(|&(_, node, member)| (node, member))
    }

    /// The strata in `expr` that nothing around it repeats over, in each of their repeats.
    pub fn open_strata(&self, expr: &Expr) -> Result<Vec<Vec<Member>>, JobError> {
        let strata = &self.sections.strata;
        let is_open = |name: &&String| strata.0.contains_key(*name) && self.local(name).is_none();
        strata.repeats(expr.names().filter(is_open))
    }

    fn measures(&self, name: &str) -> Option<&'a Family<'a, MeasureDefinition>> {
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

    /// The member at this `place` of a name that [has members](Self::strata_of).
    pub fn member(&mut self, name: &str, place: usize) -> Lowered {
        if let Some(family) = self.measures(name) {
            return self.measure(name, family, place);
        }
        match &self.table.meanings[name] {
            Meaning::Values(family, kind) => self.value(name, *kind, family, place),
            Meaning::Compartments(_, first) => Ok(self.graph.compartment(first + place)),
            _ => self.named(name, &[]),
        }
    }

    fn column<T>(&self, name: &str, family: &Family<'a, T>, place: usize) -> String {
        let strata = &self.sections.strata;
        strata.column(name, &strata.members_at(&family.over, place))
    }

    fn entry<T>(
        &self,
        name: &str,
        family: &'a Family<'a, T>,
        place: usize,
    ) -> Result<&'a Entry<'a, T>, JobError> {
        family.entries[place].as_ref().ok_or_else(|| {
            let written = self.sections.strata.written(name, &family.over);
            let cause = format!("no key gives the member {}", self.column(name, family, place));
            JobError::new(cause, format!("first give all members with the key \"{written}\""))
        })
    }

    fn value(
        &mut self,
        name: &str,
        kind: Named,
        family: &'a Family<'a, Expr>,
        place: usize,
    ) -> Lowered {
        let entry = self.entry(name, family, place)?;
        let used = Use { name: name.to_owned(), is_measure: false, place, arguments: Vec::new() };
        let value = self.expand(used, |binder| {
            let key = format!("{}.{}", kind.section(), entry.key);
            binder
                .with_members(&entry.members, |binder| binder.bind(&key, entry.value, Mode::InTime))
        })?;
        // Only a slot can be a seed or have a season, so such a definition gets one as a factor.
        let is_forced = self.forcings.iter().any(|forcing| forcing.parameter == name);
        if !is_forced && !self.seeds.iter().any(|seed| seed == name) {
            return Ok(value);
        }
        let slot = self.parameters.declare(&factor_of(name), Role::One);
        let factor = self.in_season(name, slot);
        Ok(self.graph.mul(value, factor))
    }

    /// The member at this `place` of a measure, as a formula reads it.
    pub fn measure(
        &mut self,
        name: &str,
        family: &'a Family<'a, MeasureDefinition>,
        place: usize,
    ) -> Lowered {
        let entry = self.entry(name, family, place)?;
        let MeasureDefinition::Formula(formula) = entry.value else {
            return Ok(self.operand(self.column(name, family, place)));
        };
        let used = Use { name: name.to_owned(), is_measure: true, place, arguments: Vec::new() };
        self.expand(used, |binder| {
            let key = format!("measures.{}", entry.key);
            binder.with_members(&entry.members, |binder| binder.bind(&key, formula, Mode::Formula))
        })
    }

    fn operand(&mut self, column: String) -> NodeId {
        let known = self.parameters.len();
        let slot = self.parameters.declare(&format!("results.{column}"), Role::Computed);
        if slot == known {
            self.operands.push((slot, column));
        }
        self.graph.parameter(slot)
    }

    /// Works out a value once, apart from the expression that asks for it.
    fn expand(&mut self, used: Use, work: impl FnOnce(&mut Self) -> Lowered) -> Lowered {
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

    fn in_season(&mut self, name: &str, slot: Slot) -> NodeId {
        let mean = self.graph.parameter(slot);
        let season = self.forcings.iter().position(|forcing| forcing.parameter == name);
        let factor = season.map_or(Graph::ONE, |season| self.graph.season(season));
        self.graph.mul(mean, factor)
    }

    /// A name that is not in the table.
    fn outsider(&mut self, name: &str) -> Lowered {
        let is_given = self.sections.given.contains(name);
        let is_new = self.parameters.slot(name).is_none();
        if self.frame.mode == Mode::Formula && (name == "R0" || is_new && !is_given) {
            if self.sections.outputs.iter().any(|output| output == name) {
                return Ok(self.operand(name.to_owned()));
            }
            if let Some((measure, family, place)) = self.measure_with_column(name) {
                return self.measure(measure, family, place);
            }
        }
        match name {
            TIME if !is_given => return Ok(self.graph.leaf(Leaf::Time)),
            AGE if self.has_age => return Ok(self.graph.compartment(0)),
            PI if !is_given => return Ok(self.graph.number(consts::PI)),
            _ if is_new && !is_given && self.table.measures.contains_key(name) => {
                let cause = format!("`{name}` is a measure, which is known only after the run");
                return Err(JobError::new(cause, "only a formula under [measures] can use it"));
            }
            _ => {}
        }
        let slot = self.parameters.require(name, &self.key);
        if slot == R0 {
            let cause = "R0 is computed from the model, so the model cannot use it";
            let remedy = "call yours by another name, such as R_base; or write the rate with \
                          its own parameter, such as beta, and name that in `scales_R0`";
            return Err(JobError::new(cause, remedy));
        }
        Ok(match self.frame.mode {
            Mode::InTime => self.in_season(name, slot),
            Mode::AtMean | Mode::Formula => self.graph.parameter(slot),
        })
    }

    fn measure_with_column(
        &self,
        column: &str,
    ) -> Option<(&'a str, &'a Family<'a, MeasureDefinition>, usize)> {
        let mut alike = self.table.measures.iter().filter(|(name, _)| column.starts_with(*name));
        alike.find_map(|(name, family)| {
            let is_it = |place: &usize| self.column(name, family, *place) == column;
            Some((name.as_str(), family, (0..family.entries.len()).find(is_it)?))
        })
    }

    /// `sum(I)` over all members, or `sum(I[age, 1])` over the strata that are left open.
    fn total(&mut self, arguments: &[Expr]) -> Lowered {
        let misuse = |cause| {
            JobError::new(cause, "write sum(I), sum(E) + sum(I), or sum(b in age, w[b] * I[b])")
        };
        let [term] = arguments else { return Err(misuse("`sum` takes one term")) };
        let terms: Result<Vec<NodeId>, _> = match term {
            Expr::Name(name) if let Some(over) = self.strata_of(name) => {
                let size = self.sections.strata.size(over)?;
                self.spend(size)?;
                (0..size).map(|place| self.member(name, place)).collect()
            }
            _ => match &self.open_strata(term)?[..] {
                [only] if only.is_empty() => Err(misuse("this sum has nothing to run over")),
                repeats => (repeats.iter())
                    .map(|members| self.with_members(members, |binder| binder.lower(term)))
                    .collect(),
            },
        };
        Ok(self.graph.sum(terms?))
    }

    fn apply(
        &mut self,
        name: &str,
        (key, formal, body): (&str, &[String], &Expr),
        actual: &[Expr],
    ) -> Lowered {
        if formal.len() != actual.len() {
            let cause = format!("`{name}` is given {}", counted(actual.len() as u64, "argument"));
            return Err(JobError::new(cause, format!("it is defined as {key}")));
        }
        // A function follows its arguments through time, as it does its own names.
        let outer = self.frame.mode;
        self.frame.mode = if outer == Mode::AtMean { Mode::InTime } else { outer };
        let arguments = actual.iter().map(|x| self.lower(x)).collect::<Result<Vec<_>, _>>()?;
        self.frame.mode = outer;
        let locals =
            formal.iter().zip(&arguments).map(|(name, &x)| (name.clone(), x, None)).collect();
        self.expand(
            Use { name: name.to_owned(), is_measure: false, place: 0, arguments },
            |binder| {
                binder.frame.locals = locals;
                binder.bind(&format!("define.{key}"), body, Mode::InTime)
            },
        )
    }

    fn spend(&mut self, terms: usize) -> Result<(), JobError> {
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

impl Namespace for Binder<'_> {
    fn graph(&mut self) -> &mut Graph {
        &mut self.graph
    }

    fn time_unit(&self) -> Unit {
        self.sections.time_unit
    }

    fn named(&mut self, name: &str, indices: &[Index]) -> Lowered {
        if let Some(over) = self.strata_of(name) {
            let subscript = |name: &str| match self.local(name)? {
                (_, Some(member)) => Some(Subscript::Member(member)),
                (node, _) => {
                    Some(Subscript::Number(self.graph.as_number(node).unwrap_or(f64::NAN)))
                }
            };
            let place = self.sections.strata.place((name, over), indices, subscript)?;
            return place.map_or_else(|| Err(off_the_end(name, indices)), |k| self.member(name, k));
        }
        match (self.local(name), self.table.meanings.get(name)) {
            _ if !indices.is_empty() => {
                let remedy = "give its members under [arrays], [define] or `initial`";
                Err(JobError::new(format!("`{name}` has an index, but no members"), remedy))
            }
            (Some((node, _)), _) => Ok(node),
            (_, Some(Meaning::Series(index))) => Ok(self.graph.leaf(Leaf::Series(*index))),
            (_, Some(Meaning::Stratum)) => Err(unbound(name)),
            (_, Some(Meaning::Function { key, .. })) if !self.sections.given.contains(name) => {
                Err(JobError::new(format!("`{name}` needs its arguments"), format!("write {key}")))
            }
            _ => self.outsider(name),
        }
    }

    fn sum(&mut self, variable: &str, stratum: &str, term: &Expr) -> Lowered {
        let strata = &self.sections.strata;
        let stratum = strata.find(stratum)?;
        (0..strata.labels(stratum).len()).try_fold(Graph::ZERO, |sum, position| {
            self.push_index(variable, Member { stratum, position });
            let term = self.lower(term)?;
            self.frame.locals.pop();
            Ok(self.graph.add(sum, term))
        })
    }

    fn call(&mut self, name: &str, actual: &[Expr]) -> Option<Lowered> {
        match self.table.meanings.get(name) {
            Some(Meaning::Function { key, arguments, body }) => {
                Some(self.apply(name, (key, arguments, body), actual))
            }
            _ => (name == "sum").then(|| self.total(actual)),
        }
    }

    fn functions(&self) -> Vec<&str> {
        let functions = self.table.meanings.iter().filter(|(_, x)| x.kind() == Named::Function);
        functions.map(|(name, _)| name.as_str()).chain(["sum"]).collect()
    }

    /// A value that is given for one of its names is no typing error.
    fn skip(&mut self, part: &Expr) {
        for name in part.names() {
            self.terms += 1;
            if self.sections.given.contains(name) && !self.table.meanings.contains_key(name) {
                self.parameters.require(name, &self.key);
            }
        }
    }

    fn lower(&mut self, part: &Expr) -> Lowered {
        self.spend(1)?;
        self.depth += 1;
        let node = part.lower_in(self);
        self.depth -= 1;
        node
    }
}

fn off_the_end(name: &str, indices: &[Index]) -> JobError {
    let member = Expr::Member(name.to_owned(), indices.to_vec());
    let remedy = "guard it with the position, as in if(age > 1, S[age - 1], 0)";
    JobError::new(format!("`{member}` falls off the end of its stratum"), remedy)
}
