//! What each name, sum and call in a model's expressions stands for.

use std::f64::consts;

use super::binder::{Binder, Mode, Use};
use super::family::Family;
use super::names::{AGE, Meaning, Named, TIME};
use super::parameters::R0;
use super::sections::MeasureDefinition;
use super::strata::{Member, Subscript, unbound};
use crate::expr::{Expr, Graph, Index, Leaf, Lowered, Namespace, NodeId, PI, Unit};
use crate::job_error::JobError;
use crate::wording::counted;

impl<'a> Binder<'a> {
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
