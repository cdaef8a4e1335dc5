//! Which row of an earlier sweep has a given point of this one.

use std::hash::{DefaultHasher, Hash, Hasher};

use crate::job::{Column, Input, Job, Origin};
use crate::sorting::Arrange;
use crate::space::Coordinate;

/// A table has an entry for each value of an axis, or each row of a points file.
const LONGEST_TABLE: u64 = crate::limits::FILE_ROWS;
const BLOCK: u64 = 1 << 16;
const ABSENT: u32 = u32::MAX;

/// From the points of a new job to the rows of an old one, axis by axis of the old.
pub struct Overlap(Vec<Lookup>);

/// Why no row of the old job is of use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Apart {
    NoCommonPoint,
    /// Its rows stand for other groups of points than the new job's.
    OtherGroups,
    OtherSample,
}

/// Finds a new point's index along one of the old job's axes.
struct Lookup {
    along: Slice,
    indices: Indices,
    row_stride: u64,
}

enum Indices {
    /// The old index for each position in the slice.
    Table(Vec<u32>),
    /// The position itself, if it is below this. A sample may be too long for a table.
    Below(u64),
}

/// Some of a job's axes, with their combinations numbered.
struct Slice {
    axes: Vec<usize>,
    /// The stride and the length of each.
    dials: Vec<(u64, u64)>,
}

impl Overlap {
    pub fn new(old: &Job, new: &Job) -> Result<Self, Apart> {
        let (mut lookups, mut members, mut row_stride) = (Vec::new(), Vec::new(), 1);
        for (index, axis) in old.axes().iter().enumerate().rev() {
            let names = names_along(old, index);
            let lookup = Lookup::new(old, Slice::new(old, vec![index]), new, &names, row_stride);
            if old.reduced_axes().contains(&index) {
                let same = lookup.ok().and_then(|lookup| lookup.same_axis(axis.len));
                members.insert(0, same.ok_or(Apart::OtherGroups)?);
            } else {
                lookups.push(lookup?);
                row_stride *= axis.len;
            }
        }
        // A parameter that was fixed is as an axis with one value.
        for Input { name, origin, .. } in new.inputs() {
            let was_fixed = old.fixed().iter().any(|(fixed, _)| fixed == name);
            if was_fixed && *origin != Origin::Carried {
                lookups.push(Lookup::new(old, Slice::new(old, Vec::new()), new, &[name], 0)?);
            }
        }
        let splits_groups = |lookup: &Lookup| lookup.along.axes.iter().any(|a| members.contains(a));
        if !members.is_empty()
            && (members != new.reduced_axes() || lookups.iter().any(splits_groups))
        {
            return Err(Apart::OtherGroups);
        }
        Ok(Self(lookups))
    }

    /// The old row for a point, by its number in the new grid.
    pub fn row_of(&self, point: u64) -> Option<u64> {
        self.0.iter().map(|lookup| Some(lookup.index_of(point)? * lookup.row_stride)).sum()
    }
}

/// The parameters and places that vary of themselves along `axis`.
fn names_along(job: &Job, axis: usize) -> Vec<&str> {
    let places = job.place_coordinates().filter(|place| place.axis == axis);
    let mut names = Vec::from_iter(places.map(|place| &place.name[..]));
    // An axis of places has nothing else but their labels, on which no result depends.
    let has_labels = !names.is_empty();
    let is_own = |input: &&Input| match input.origin {
        Origin::Axis(_) if has_labels => false,
        origin => origin.varies_of_itself() && input.axes == [axis],
    };
    names.extend(job.inputs().iter().filter(is_own).map(|input| &input.name[..]));
    names
}

impl Lookup {
    /// Matches the values that the parameters `names` have along `axis` of the old job.
    fn new(
        old: &Job,
        axis: Slice,
        new: &Job,
        names: &[&str],
        row_stride: u64,
    ) -> Result<Self, Apart> {
        let axes_of = |name: &&str| match place(new, name) {
            Some(place) => Some(vec![place.axis]),
            None => input(new, name).map(|k| new.inputs()[k].axes.clone()),
        };
        let along = Slice::new(new, names.iter().filter_map(axes_of).flatten().collect());
        let is_drawn = |job: &Job, name: &str| {
            input(job, name)
                .is_some_and(|k| matches!(job.inputs()[k].origin, Origin::Sampled { .. }))
        };
        let indices = if names.iter().any(|name| is_drawn(old, name) && is_drawn(new, name)) {
            let first = 0..axis.len().min(along.len()).min(64);
            let is_same = along.axes.len() == 1
                && fingerprints(old, names, &axis.points(first.clone()))
                    == fingerprints(new, names, &along.points(first));
            is_same.then(|| Indices::Below(axis.len())).ok_or(Apart::OtherSample)?
        } else {
            let table = axis.keys(old, names).zip(along.keys(new, names)).and_then(matches);
            Indices::Table(table.ok_or(Apart::NoCommonPoint)?)
        };
        Ok(Self { along, indices, row_stride })
    }

    fn index_of(&self, point: u64) -> Option<u64> {
        let position = self.along.position(point);
        match &self.indices {
            Indices::Table(table) => {
                Some(table[position as usize]).filter(|&index| index != ABSENT).map(u64::from)
            }
            Indices::Below(len) => (position < *len).then_some(position),
        }
    }

    /// The new axis that has the old one's `len` values in the same order, if there is one.
    fn same_axis(&self, len: u64) -> Option<usize> {
        let is_in_order = match &self.indices {
            Indices::Table(table) => table.iter().zip(0..).all(|(&index, place)| index == place),
            Indices::Below(_) => true,
        };
        let &[axis] = &self.along.axes[..] else { return None };
        (is_in_order && self.along.len() == len).then_some(axis)
    }
}

/// For each new key, where it is among the old. `None` if none is there.
fn matches((old, new): (Vec<u64>, Vec<u64>)) -> Option<Vec<u32>> {
    let mut order: Vec<u32> = (0..old.len() as u32).collect();
    order.sort_unstable_by_key(|&index| (old[index as usize], index));
    let find = |(place, key): (usize, &u64)| {
        if old.get(place) == Some(key) {
            return place as u32;
        }
        let first = order.get(order.partition_point(|&index| old[index as usize] < *key));
        first.copied().filter(|&index| old[index as usize] == *key).unwrap_or(ABSENT)
    };
    let table: Vec<u32> = new.iter().enumerate().map(find).collect();
    table.iter().any(|&index| index != ABSENT).then_some(table)
}

impl Slice {
    fn new(job: &Job, mut axes: Vec<usize>) -> Self {
        axes.arrange();
        axes.dedup();
        let dials = axes.iter().map(|&k| (job.axes()[k].stride, job.axes()[k].len)).collect();
        Self { axes, dials }
    }

    fn len(&self) -> u64 {
        self.dials.iter().map(|(_, len)| len).product()
    }

    fn position(&self, point: u64) -> u64 {
        self.dials.iter().fold(0, |position, (stride, len)| position * len + point / stride % len)
    }

    /// The first point at each of `positions`.
    fn points(&self, positions: std::ops::Range<u64>) -> Vec<u64> {
        let turn = |(point, rest): (u64, u64), (stride, len): &(u64, u64)| {
            (point + rest % len * stride, rest / len)
        };
        positions.map(|position| self.dials.iter().rev().fold((0, position), turn).0).collect()
    }

    fn keys(&self, job: &Job, names: &[&str]) -> Option<Vec<u64>> {
        let len = Some(self.len()).filter(|&len| len <= LONGEST_TABLE)?;
        let mut keys = Vec::with_capacity(len as usize);
        for start in (0..len).step_by(BLOCK as usize) {
            keys.extend(fingerprints(job, names, &self.points(start..len.min(start + BLOCK)))?);
        }
        Some(keys)
    }
}

fn input(job: &Job, name: &str) -> Option<usize> {
    job.inputs().iter().position(|input| input.name == name && input.origin != Origin::Carried)
}

fn place<'a>(job: &'a Job, name: &str) -> Option<&'a Coordinate> {
    job.place_coordinates().find(|place| place.name == name)
}

/// A hash of the values of `names` at each point. `None` if the job lacks one of them.
fn fingerprints(job: &Job, names: &[&str], points: &[u64]) -> Option<Vec<u64>> {
    let mut hashers = vec![DefaultHasher::new(); points.len()];
    for &name in names {
        if let Some(place) = place(job, name) {
            let digests = job.place_digests(place, points);
            digests.iter().zip(&mut hashers).for_each(|(digest, hasher)| digest.hash(hasher));
            continue;
        }
        let fixed = || job.fixed().into_iter().find(|&(fixed, _)| fixed == name);
        let column = match input(job, name) {
            Some(input) => job.input_column(input, points),
            None => Column::Float(vec![fixed()?.1; points.len()]),
        };
        for (row, hasher) in hashers.iter_mut().enumerate() {
            match &column {
                Column::Float(cells) => cells[row].to_bits().hash(hasher),
                Column::Integer(cells) => cells[row].hash(hasher),
                Column::Text(cells) => cells[row].hash(hasher),
            }
        }
    }
    Some(hashers.iter().map(Hasher::finish).collect())
}
