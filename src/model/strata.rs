//! Strata, and the members that indices pick out of them.

use indexmap::{IndexMap, IndexSet};

use crate::expr::Index;
use crate::job_error::JobError;
use crate::limits;
use crate::spelling::suggest;
use crate::wording::{count, counted};

/// The labels of each stratum. Those of a count are its positions.
#[derive(Clone, Debug, Default)]
pub struct Strata(pub IndexMap<String, IndexSet<String>>);

/// One member of a stratum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Member {
    pub stratum: usize,
    /// From 0.
    pub position: usize,
}

/// What a name stands for when it is an index.
#[derive(Clone, Copy, Debug)]
pub enum Subscript {
    Member(Member),
    /// The argument of a function, as a position from 1.
    Number(f64),
}

impl Strata {
    pub fn name(&self, stratum: usize) -> &str {
        self.0.get_index(stratum).map_or("", |(name, _)| name)
    }

    pub fn labels(&self, stratum: usize) -> &IndexSet<String> {
        &self.0[stratum]
    }

    pub fn find(&self, name: &str) -> Result<usize, JobError> {
        self.0.get_index_of(name).ok_or_else(|| {
            let remedy = match self.0.values().any(|labels| labels.contains(name)) {
                true => format!("put a label in quotes: '{name}'"),
                false if self.0.is_empty() => format!("add {name} = [...] under [strata]"),
                false => suggest(name, self.0.keys().map(String::as_str)),
            };
            JobError::new(format!("`{name}` is not a stratum"), remedy)
        })
    }

    /// How many members a name has that is `over` these strata.
    pub fn size(&self, over: &[usize]) -> Result<usize, JobError> {
        let size = over.iter().fold(1_usize, |size, &k| size.saturating_mul(self.0[k].len()));
        if size <= limits::MEMBERS {
            return Ok(size);
        }
        let names: Vec<&str> = over.iter().map(|&stratum| self.name(stratum)).collect();
        let limit = count(limits::MEMBERS as u64);
        let cause = format!("{} has more than the limit of {limit} members", names.join(" × "));
        Err(JobError::new(cause, "merge some groups or stages"))
    }

    /// The member of each stratum at this `place` of their product. The last varies fastest.
    pub fn members_at(&self, over: &[usize], mut place: usize) -> Vec<Member> {
        let mut members: Vec<_> =
            over.iter().map(|&k| Member { stratum: k, position: 0 }).collect();
        for member in members.iter_mut().rev() {
            let len = self.0[member.stratum].len();
            (member.position, place) = (place % len, place / len);
        }
        members
    }

    /// Every choice of one member from each stratum that is named.
    pub fn repeats<'a>(
        &self,
        names: impl IntoIterator<Item = &'a String>,
    ) -> Result<Vec<Vec<Member>>, JobError> {
        let over = names.into_iter().map(|name| self.find(name));
        let over = Vec::from_iter(over.collect::<Result<IndexSet<_>, _>>()?);
        Ok((0..self.size(&over)?).map(|place| self.members_at(&over, place)).collect())
    }

    /// `NAME_LABEL`, with a label for each of the `members`.
    pub fn column(&self, name: &str, members: &[Member]) -> String {
        let labels = members.iter().map(|member| &self.0[member.stratum][member.position]);
        labels.fold(name.to_owned(), |column, label| column + "_" + label)
    }

    /// `name[age, stage]`
    pub fn written(&self, name: &str, over: &[usize]) -> String {
        let strata: Vec<&str> = over.iter().map(|&stratum| self.name(stratum)).collect();
        if over.is_empty() { name.to_owned() } else { format!("{name}[{}]", strata.join(", ")) }
    }

    /// What the name of a stratum stands for in one of its [`repeats`](Self::repeats).
    pub fn subscript(&self, members: &[Member], name: &str) -> Option<Subscript> {
        members
            .iter()
            .find(|member| self.name(member.stratum) == name)
            .copied()
            .map(Subscript::Member)
    }

    /// The place of `name[indices]` in the product of the strata that it is `over`. None if a
    /// shifted index falls off the end.
    pub fn place(
        &self,
        (name, over): (&str, &[usize]),
        indices: &[Index],
        subscript: impl Fn(&str) -> Option<Subscript>,
    ) -> Result<Option<usize>, JobError> {
        if indices.len() != over.len() {
            let written = self.written(name, over);
            return Err(match over.len() {
                0 => JobError::new(format!("`{name}` has no strata"), "remove its index"),
                _ if indices.is_empty() => JobError::new(
                    format!("`{name}` has several members"),
                    format!("write {written} for one, or sum({name}) for their total"),
                ),
                _ => JobError::new(
                    format!("`{name}` takes one index for each of its strata"),
                    format!("write it like {written}"),
                ),
            });
        }
        let mut place = Some(0);
        for (index, &stratum) in indices.iter().zip(over) {
            let position = self.position(index, stratum, &subscript)?;
            place = place.zip(position).map(|(place, k)| place * self.0[stratum].len() + k);
        }
        Ok(place)
    }

    fn position(
        &self,
        index: &Index,
        stratum: usize,
        subscript: &impl Fn(&str) -> Option<Subscript>,
    ) -> Result<Option<usize>, JobError> {
        let (name, labels) = (self.name(stratum), self.labels(stratum));
        let within = |position: i64| usize::try_from(position).ok().filter(|&k| k < labels.len());
        let missing = |remedy| JobError::new(format!("`{name}` has no member {index}"), remedy);
        match index {
            Index::Label(label) => (labels.get_index_of(label).map(Some))
                .ok_or_else(|| missing(suggest(label, labels.iter().map(String::as_str)))),
            Index::Position(position) => within(position - 1).map(Some).ok_or_else(|| {
                missing(format!(
                    "it has {}, counted from 1",
                    counted(labels.len() as u64, "member")
                ))
            }),
            Index::Name(variable, shift) => {
                let position = match subscript(variable) {
                    Some(Subscript::Member(member)) => self.counterpart(member, stratum)? as i64,
                    Some(Subscript::Number(x)) if x.fract() == 0.0 && x.abs() < 1e9 => x as i64 - 1,
                    Some(Subscript::Number(_)) => {
                        return Err(missing("give an index a fixed whole number".into()));
                    }
                    None => return Err(self.find(variable).err().unwrap_or(unbound(variable))),
                };
                Ok(within(position + shift))
            }
        }
    }

    /// The position in `stratum` of the member with the same label.
    fn counterpart(&self, member: Member, stratum: usize) -> Result<usize, JobError> {
        if member.stratum == stratum {
            return Ok(member.position);
        }
        let label = &self.0[member.stratum][member.position];
        self.0[stratum].get_index_of(label).ok_or_else(|| {
            let (given, wanted) = (self.name(member.stratum), self.name(stratum));
            let cause = format!("an index over `{given}` stands where one over `{wanted}` belongs");
            JobError::new(cause, "put the indices in the order in which the name was declared")
        })
    }
}

/// For a stratum's name in an entry that does not repeat over it.
pub fn unbound(stratum: &str) -> JobError {
    JobError::new(
        format!("nothing says which member of `{stratum}` is meant here"),
        format!(
            "put [{stratum}] in the entry's key, or in the flow's `from` or `to`, \
             or write sum(k in {stratum}, ...)"
        ),
    )
}
