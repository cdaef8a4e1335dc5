//! The entries of a section, gathered by name, with one for each member of the name's strata.

use indexmap::IndexMap;

use super::strata::{Member, Strata};
use crate::expr::{Expr, Index, is_name};
use crate::job_error::JobError;
use crate::limits;
use crate::wording::count;

/// A name with its indices, as in a key such as `"S[age]"` or the end of a flow.
#[derive(Clone, Debug)]
pub struct Pattern {
    pub name: String,
    pub indices: Vec<Index>,
}

impl Pattern {
    /// `thing` is what it names, such as "a compartment".
    pub fn parse(text: &str, thing: &str) -> Result<Self, JobError> {
        match text.parse() {
            Ok(Expr::Member(name, indices)) => Ok(Self { name, indices }),
            _ if is_name(text) => Ok(Self { name: text.to_owned(), indices: Vec::new() }),
            Err(error) if text.contains('[') => Err(JobError::new(error.cause, error.remedy)),
            _ => Err(misnamed(text, thing)),
        }
    }

    /// The strata that it repeats over.
    pub fn strata(&self) -> impl Iterator<Item = &String> {
        self.indices.iter().filter_map(Index::name)
    }

    /// Its place in the product of the strata `over`, in the repeat with these `members`.
    pub fn place(
        &self,
        over: &[usize],
        members: &[Member],
        strata: &Strata,
    ) -> Result<Option<usize>, JobError> {
        strata.place((&self.name, over), &self.indices, |name| strata.subscript(members, name))
    }
}

pub fn misnamed(text: &str, thing: &str) -> JobError {
    let remedy = "use letters, digits and _, start with a letter, and avoid the names of units";
    JobError::new(format!("`{text}` cannot name {thing}"), remedy)
}

/// All that has one name. Without strata, it has one entry.
pub struct Family<'a, T> {
    pub over: Vec<usize>,
    /// None for a member that no key covers.
    pub entries: Vec<Option<Entry<'a, T>>>,
}

pub struct Entry<'a, T> {
    /// Its key within its section.
    pub key: &'a str,
    pub value: &'a T,
    /// What the strata in the key stand for.
    pub members: Vec<Member>,
}

/// A later key of a name overrides an earlier one. `section` is the dotted path of the keys.
pub fn families<'a, T>(
    section: &str,
    thing: &str,
    keys: impl IntoIterator<Item = (&'a String, &'a T)>,
    strata: &Strata,
) -> Result<IndexMap<String, Family<'a, T>>, JobError> {
    let mut by_name: IndexMap<String, Vec<_>> = IndexMap::new();
    let at = |key: &'a str| move |error: JobError| error.at(format!("{section}.{key}"));
    for (key, value) in keys {
        let pattern = Pattern::parse(key, thing).map_err(at(key))?;
        by_name.entry(pattern.name.clone()).or_default().push((key.as_str(), pattern, value));
    }
    let (mut families, mut total) = (IndexMap::new(), 0);
    for (name, keys) in by_name {
        let patterns: Vec<&Pattern> = keys.iter().map(|(_, pattern, _)| pattern).collect();
        let over = declared_strata(&patterns, strata).map_err(at(keys[0].0))?;
        let size = strata.size(&over).map_err(at(keys[0].0))?;
        let mut entries: Vec<_> = (0..size).map(|_| None).collect();
        for &(key, ref pattern, value) in &keys {
            let repeats = strata.repeats(pattern.strata()).map_err(at(key))?;
            total += repeats.len().max(size / keys.len());
            within_limit(total).map_err(at(key))?;
            for members in repeats {
                if let Some(place) = pattern.place(&over, &members, strata).map_err(at(key))? {
                    entries[place] = Some(Entry { key, value, members });
                }
            }
        }
        families.insert(name, Family { over, entries });
    }
    Ok(families)
}

pub fn within_limit(entries: usize) -> Result<(), JobError> {
    if entries <= limits::MEMBERS {
        return Ok(());
    }
    let limit = count(limits::MEMBERS as u64);
    let cause = format!("this section repeats into more than the limit of {limit} entries");
    Err(JobError::new(cause, "merge some groups or stages"))
}

/// For each index of the first key, the first stratum that is named there, or else one of the label.
fn declared_strata(patterns: &[&Pattern], strata: &Strata) -> Result<Vec<usize>, JobError> {
    let first = patterns[0];
    if let Some(twice) =
        first.strata().find(|name| first.strata().filter(|x| x == name).count() > 1)
    {
        let cause = format!("`{twice}` is an index twice, so the key covers only a diagonal");
        let remedy = "add a second stratum with the same members, and use it for the second index";
        return Err(JobError::new(cause, remedy));
    }
    let stratum = |(k, index): (usize, &Index)| {
        if let Some(name) = patterns.iter().find_map(|pattern| pattern.indices.get(k)?.name()) {
            return strata.find(name);
        }
        let has_it = |stratum: &usize| match index {
            Index::Label(label) => strata.labels(*stratum).contains(label),
            _ => strata.0.len() == 1,
        };
        (0..strata.0.len()).find(has_it).ok_or_else(|| {
            let cause = format!("nothing says which stratum {index} is a member of");
            JobError::new(cause, format!("first give a key such as \"{}[age]\"", first.name))
        })
    };
    first.indices.iter().enumerate().map(stratum).collect()
}
