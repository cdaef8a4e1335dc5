//! The one table of a job's names. A name that is not in it is a parameter.

use indexmap::IndexMap;

use super::definition::Definition;
use super::family::{Entry, Family, families, misnamed};
use super::sections::{MeasureDefinition, Sections};
use crate::expr::{Expr, is_name};
use crate::job_error::JobError;
use crate::limits;
use crate::message::{Term, message};
use crate::wording::count;

/// The name of the time, unless a job has its own use for it.
pub const TIME: &str = "t";
/// The time since infection, in a renewal model that gives an infectivity.
pub const AGE: &str = "age";

/// What kind of thing a name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Named {
    Compartment,
    Definition,
    /// A definition with arguments.
    Function,
    Array,
    Series,
    Stratum,
}

impl Named {
    pub fn described(self) -> &'static str {
        match self {
            Self::Compartment => "a compartment",
            Self::Definition => "a definition",
            Self::Function => "a function",
            Self::Array => "an array",
            Self::Series => "a series",
            Self::Stratum => "a stratum",
        }
    }

    /// The dotted path of the section that declares it.
    pub fn section(self) -> &'static str {
        match self {
            Self::Compartment => "model.initial",
            Self::Definition | Self::Function => "define",
            Self::Array => "arrays",
            Self::Series => "series",
            Self::Stratum => "strata",
        }
    }
}

pub enum Meaning<'a> {
    /// The starting values, and the place of the first member among all compartments.
    Compartments(Family<'a, Expr>, usize),
    /// Of a definition or an array.
    Values(Family<'a, Expr>, Named),
    Function {
        key: &'a str,
        arguments: Vec<String>,
        body: &'a Expr,
    },
    Series(usize),
    Stratum,
}

impl Meaning<'_> {
    pub fn kind(&self) -> Named {
        match self {
            Self::Compartments(..) => Named::Compartment,
            Self::Values(_, kind) => *kind,
            Self::Function { .. } => Named::Function,
            Self::Series(_) => Named::Series,
            Self::Stratum => Named::Stratum,
        }
    }
}

pub struct NameTable<'a> {
    pub meanings: IndexMap<String, Meaning<'a>>,
    /// Only formulas see these, so a measure may have the name of what it measures.
    pub measures: IndexMap<String, Family<'a, MeasureDefinition>>,
}

impl<'a> NameTable<'a> {
    pub fn new(definition: &'a Definition, sections: &'a Sections) -> Result<Self, JobError> {
        let strata = &sections.strata;
        let measures = families("measures", "a measure", &sections.measures, strata)?;
        let mut table = Self { meanings: IndexMap::new(), measures };
        let mut add = |name: &str, key: &str, meaning: Meaning<'a>| {
            let key = format!("{}.{key}", meaning.kind().section());
            table.add(name, meaning, sections).map_err(|error| error.at(key))
        };
        let first_key = |family: &Family<'a, Expr>| {
            family.entries.iter().flatten().next().map_or("", |entry| entry.key)
        };

        let mut compartments = 0;
        for (name, family) in
            families("model.initial", "a compartment", &definition.initial, strata)?
        {
            let first = compartments;
            compartments += family.entries.len();
            add(&name, first_key(&family), Meaning::Compartments(family, first))?;
        }
        refuse_too_many(compartments)?;
        for name in strata.0.keys() {
            add(name, name, Meaning::Stratum)?;
        }
        for (name, array) in &sections.arrays {
            let entry = |value| Some(Entry { key: name, value, members: Vec::new() });
            let entries = array.values.iter().map(entry).collect();
            add(
                name,
                name,
                Meaning::Values(Family { over: array.over.clone(), entries }, Named::Array),
            )?;
        }
        for (index, name) in sections.series.iter().enumerate() {
            add(name, name, Meaning::Series(index))?;
        }
        let (functions, plain): (Vec<_>, Vec<_>) =
            sections.define.iter().partition(|(key, _)| key.trim_end().ends_with(')'));
        for (name, family) in families("define", "a definition", plain, strata)? {
            add(&name, first_key(&family), Meaning::Values(family, Named::Definition))?;
        }
        for (key, body) in functions {
            let (name, arguments) = signature(key).map_err(|e| e.at(format!("define.{key}")))?;
            add(&name, key, Meaning::Function { key, arguments, body })?;
        }
        Ok(table)
    }

    fn add(
        &mut self,
        name: &str,
        meaning: Meaning<'a>,
        sections: &Sections,
    ) -> Result<(), JobError> {
        let kind = meaning.kind();
        let both = |other| format!("`{name}` is both {} and {other}", kind.described());
        if !is_name(name) {
            return Err(misnamed(name, kind.described()));
        }
        // A function is only ever called, and a parameter never is.
        if !matches!(kind, Named::Compartment | Named::Function) {
            if matches!(name, "t0" | "period") {
                let remedy = "give it under [parameters], or choose another name";
                return Err(JobError::new(both("a parameter of every model"), remedy));
            }
            if sections.given.contains(name) {
                let key = format!("{}.{name}", kind.section());
                let remedy = message!(format!("keep one of the two; "), Term::Unset { key });
                return Err(JobError::new(both("a parameter"), remedy));
            }
        }
        match self.meanings.insert(name.to_owned(), meaning) {
            Some(other) => Err(JobError::new(both(other.kind().described()), "rename one of them")),
            None => Ok(()),
        }
    }

    /// Each written compartment's name, its members, and the place of the first of them.
    pub fn compartments(&self) -> impl Iterator<Item = (&String, &Family<'a, Expr>, usize)> {
        self.meanings.iter().filter_map(|(name, meaning)| match meaning {
            Meaning::Compartments(family, first) => Some((name, family, *first)),
            _ => None,
        })
    }
}

fn refuse_too_many(compartments: usize) -> Result<(), JobError> {
    if compartments <= limits::COMPARTMENTS {
        return Ok(());
    }
    let limit = count(limits::COMPARTMENTS as u64);
    let cause = format!("the model has {compartments} compartments, and the limit is {limit}");
    Err(JobError::new(cause, "merge some groups or stages").at("model.initial"))
}

/// The name and the arguments in a key such as `briere(c, low, high)`.
fn signature(key: &str) -> Result<(String, Vec<String>), JobError> {
    if let Ok(Expr::Call(name, written)) = key.parse() {
        let mut arguments = Vec::new();
        for argument in &written {
            match argument {
                Expr::Name(name) if !arguments.contains(name) => arguments.push(name.clone()),
                _ => break,
            }
        }
        if arguments.len() == written.len() {
            return Ok((name, arguments));
        }
    }
    let remedy = r#"give each argument a name of its own, as in "briere(c, low, high)""#;
    Err(JobError::new(format!("`{key}` cannot name a function"), remedy))
}
