//! Sorts rows into groups by one input: the cells of an axis, the series, the panels, a slice.

use indexmap::IndexSet;

use super::dataset::{Dataset, as_numbers};
use super::request::Wanted;
use super::variable::{Provenance, RowAxis, Variable};
use crate::error::{Error, Result};
use crate::explore::caption::DIGITS;
use crate::job;
use crate::message::{Term, message};
use crate::plot::short;
use crate::spelling::suggest;

const LEFT_OUT: u32 = u32::MAX;
const LONGEST_DIMENSION: u64 = 20_000_000;
const BLOCK: u64 = 65_536;

#[derive(Clone, Debug)]
pub struct Split {
    pub column: Variable,
    pub dimension: RowAxis,
    /// Each group's value, ascending. For text, its place in `texts`.
    pub values: Vec<f64>,
    pub texts: IndexSet<String>,
    /// For each index of the dimension.
    group_of: Vec<u32>,
    /// How many different values there were to begin with.
    pub distinct: usize,
}

impl Split {
    /// One group for each of the column's values.
    pub fn new(data: &Dataset<'_>, role: &Term, column: &Variable) -> Result<Self> {
        let Some(dimension) = column.along.filter(|along| along.len <= LONGEST_DIMENSION) else {
            let cause =
                message!(role.clone(), format!(" cannot sort the rows by `{}`", column.name));
            return Err(Error::argument(cause, "name an axis, or a column of the points file"));
        };
        let mut texts = IndexSet::new();
        let mut keys: Vec<f64> = Vec::with_capacity(dimension.len as usize);
        for first in (0..dimension.len).step_by(BLOCK as usize) {
            let indices = first..(first + BLOCK).min(dimension.len);
            let Provenance::Input(input) = column.source else {
                keys.extend(indices.map(|index| (index + 1) as f64));
                continue;
            };
            match data.along(input, dimension, indices) {
                job::Column::Text(words) => keys.extend(
                    words
                        .into_iter()
                        .map(|word| texts.insert_full(word.unwrap_or_default()).0 as f64),
                ),
                numbers => keys.extend(as_numbers(numbers)),
            }
        }
        let mut values: Vec<f64> = keys.iter().copied().filter(|key| !key.is_nan()).collect();
        values.sort_unstable_by(f64::total_cmp);
        values.dedup();
        if values.is_empty() {
            return Err(Error::argument(
                format!("`{}` is empty", column.name),
                "name another column",
            ));
        }
        let group = |key: &f64| values.partition_point(|value| value < key) as u32;
        let group_of = keys.iter().map(|key| if key.is_nan() { LEFT_OUT } else { group(key) });
        let (group_of, distinct) = (group_of.collect(), values.len());
        Ok(Self { column: column.clone(), dimension, values, texts, group_of, distinct })
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    #[inline]
    pub fn group(&self, row: u64) -> Option<usize> {
        let group = self.group_of[self.dimension.index(row) as usize];
        (group != LEFT_OUT).then_some(group as usize)
    }

    /// Whether a group can hold different points, which must not be averaged as if they were one.
    pub fn mixes_points(&self) -> bool {
        let is_axis = self.column.is_varied && !self.dimension.is_design;
        !is_axis && self.group_of.iter().filter(|&&group| group != LEFT_OUT).count() > self.len()
    }

    /// Where each group lies on an axis. Labels stand side by side, whichever are left out.
    pub fn positions(&self) -> Vec<f64> {
        if self.column.is_text {
            (0..self.len()).map(|k| k as f64).collect()
        } else {
            self.values.clone()
        }
    }

    pub fn labels(&self) -> Vec<String> {
        (0..self.len()).map(|group| self.label(group)).collect()
    }

    pub fn label(&self, group: usize) -> String {
        let value = self.values[group];
        if self.column.is_text {
            return self.texts[value as usize].clone();
        }
        let neighbours = &self.values[group.saturating_sub(1)..(group + 2).min(self.len())];
        let is_distinct = |&digits: &usize| {
            neighbours.windows(2).all(|pair| short(pair[0], digits) != short(pair[1], digits))
        };
        short(value, (DIGITS..17).find(is_distinct).unwrap_or(17))
    }

    /// At most `most` groups, each of neighbouring values. Labels have no neighbours.
    pub fn binned(self, most: usize) -> Self {
        if self.column.is_text {
            return self.thinned(most);
        }
        let (len, bins) = (self.len(), self.len().min(most));
        let start = |bin: usize| (bin * len).div_ceil(bins);
        let middle = |bin| (start(bin) + start(bin + 1) - 1) / 2;
        let middles: Vec<usize> = (0..bins).map(middle).collect();
        self.regrouped(&middles, |group| Some(group * bins / len))
    }

    /// At most `most` of the groups, evenly picked; one alone is the middle one.
    pub fn thinned(self, most: usize) -> Self {
        let (last, count) = (self.len() - 1, self.len().min(most));
        let pick =
            |k| if count == 1 { last / 2 } else { (k * last + (count - 1) / 2) / (count - 1) };
        let picks: Vec<usize> = (0..count).map(pick).collect();
        self.keeping(&picks)
    }

    /// The groups nearest to the `wanted` values.
    pub fn at(self, wanted: &[Wanted]) -> Result<Self> {
        let mut picks: Vec<_> =
            wanted.iter().map(|one| self.nearest(one)).collect::<Result<_>>()?;
        picks.sort_unstable();
        picks.dedup();
        Ok(self.keeping(&picks))
    }

    fn nearest(&self, wanted: &Wanted) -> Result<usize> {
        let name = &self.column.name;
        match (wanted, self.column.is_text) {
            (Wanted::Text(word), true) => self.texts.get_index_of(word).ok_or_else(|| {
                let remedy = suggest(word, self.texts.iter().map(String::as_str));
                Error::argument(format!("no row has {name} = `{word}`"), remedy)
            }),
            (Wanted::Number(number), false) => self.nearest_number(*number),
            (_, true) => {
                Err(Error::argument(format!("`{name}` is text"), "give its value as text"))
            }
            (_, false) => Err(Error::argument(format!("`{name}` is not text"), "give a number")),
        }
    }

    fn nearest_number(&self, wanted: f64) -> Result<usize> {
        let place = |value: f64| if self.column.log { value.ln() } else { value };
        let gap = |group: usize, to: f64| (place(self.values[group]) - place(to)).abs();
        let above = self.values.partition_point(|&value| value < wanted).min(self.len() - 1);
        let below = above.saturating_sub(1);
        let nearest = if gap(below, wanted) <= gap(above, wanted) { below } else { above };
        let neighbour = if above == 0 { 1.min(self.len() - 1) } else { below };
        if gap(nearest, wanted) <= 0.501 * gap(above, self.values[neighbour]) {
            return Ok(nearest);
        }
        let (name, value) = (&self.column.name, short(wanted, 15));
        let (first, last) = (self.label(0), self.label(self.len() - 1));
        let cause = message!(Term::At, format!(" {name}={value} lies outside the sweep"));
        Err(Error::argument(cause, format!("give a value from {first} to {last}")))
    }

    fn keeping(self, ascending: &[usize]) -> Self {
        self.regrouped(ascending, |group| ascending.binary_search(&group).ok())
    }

    fn regrouped(mut self, leaders: &[usize], renumber: impl Fn(usize) -> Option<usize>) -> Self {
        self.values = leaders.iter().map(|&group| self.values[group]).collect();
        for group in self.group_of.iter_mut().filter(|group| **group != LEFT_OUT) {
            *group = renumber(*group as usize).map_or(LEFT_OUT, |new| new as u32);
        }
        self
    }
}

/// The number of a row's combination of groups, the last split varying fastest.
#[inline]
pub fn combination<'a>(splits: impl IntoIterator<Item = &'a Split>, row: u64) -> Option<usize> {
    splits.into_iter().try_fold(0, |number, split| Some(number * split.len() + split.group(row)?))
}
