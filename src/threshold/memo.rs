//! Computing a value once for each distinct setting of the parameters that it depends on.
//!
//! What is remembered is exactly what would be computed again, so forgetting changes no result.

use std::hash::{BuildHasherDefault, Hasher};
use std::sync::{Mutex, MutexGuard, PoisonError};

use indexmap::IndexMap;

use super::Outcome;
use crate::interrupt::Interrupted;
use crate::model::Slot;
use crate::numerics::linear::double::LANES;
use crate::point::Points;

/// Enough locks that threads seldom wait for one.
const SHELVES: usize = 64;
const BYTES: usize = 16 << 20;

type Shelf = IndexMap<Box<[u64]>, Outcome, BuildHasherDefault<Mixer>>;

pub struct Memo {
    slots: Vec<Slot>,
    shelves: Vec<Mutex<Shelf>>,
}

/// Distinct settings that wait to be computed together, and the rows that wait for them.
#[derive(Default)]
struct Group {
    keys: Vec<Box<[u64]>>,
    points: [Vec<f64>; LANES],
    rows: Vec<(usize, usize)>,
}

/// Where the value of a row comes from.
#[derive(Clone, Copy)]
enum Found {
    Known(Outcome),
    InLane(usize),
}

impl Memo {
    pub fn new(slots: Vec<Slot>) -> Self {
        Self { slots, shelves: (0..SHELVES).map(|_| Mutex::default()).collect() }
    }

    /// The value of each row. `compute` is given up to [`LANES`] new points at a time.
    pub fn column(
        &self,
        points: &Points,
        mut compute: impl FnMut(&mut [Vec<f64>]) -> Result<Vec<Outcome>, Interrupted>,
    ) -> Result<Vec<Outcome>, Interrupted> {
        let columns: Vec<_> = self.slots.iter().map(|&slot| points.column(slot)).collect();
        let mut values = vec![Ok(f64::NAN); points.len()];
        let (mut key, mut group) = (vec![0; columns.len()], Group::default());
        let mut found = None;
        for row in 0..points.len() {
            for (bits, column) in key.iter_mut().zip(&columns) {
                if std::mem::replace(bits, column.at(row).to_bits()) != *bits {
                    found = None;
                }
            }
            match *found.get_or_insert_with(|| self.find(&key, &mut group, points, row)) {
                Found::Known(value) => values[row] = value,
                Found::InLane(lane) => group.rows.push((row, lane)),
            }
            if group.keys.len() == LANES || row + 1 == points.len() && !group.keys.is_empty() {
                let computed = compute(&mut group.points[..group.keys.len()])?;
                group.rows.drain(..).for_each(|(row, lane)| values[row] = computed[lane]);
                group.keys.drain(..).zip(computed).for_each(|(key, value)| self.keep(key, value));
                found = None;
            }
        }
        Ok(values)
    }

    fn find(&self, key: &[u64], group: &mut Group, points: &Points, row: usize) -> Found {
        if let Some(&value) = self.shelf(mix(key)).get(key) {
            return Found::Known(value);
        }
        Found::InLane(group.keys.iter().position(|waiting| **waiting == *key).unwrap_or_else(
            || {
                points.read_row(row, &mut group.points[group.keys.len()]);
                group.keys.push(key.into());
                group.keys.len() - 1
            },
        ))
    }

    fn keep(&self, key: Box<[u64]>, value: Outcome) {
        const ENTRY_BYTES: usize = 80;
        let hash = mix(&key);
        let capacity = (BYTES / SHELVES / (ENTRY_BYTES + size_of_val(&*key))).max(1);
        let mut shelf = self.shelf(hash);
        if shelf.len() >= capacity {
            // At random, since a scan that cycles through its settings defeats any order of age.
            shelf.swap_remove_index((hash >> 32) as usize % capacity);
        }
        shelf.insert(key, value);
    }

    fn shelf(&self, hash: u64) -> MutexGuard<'_, Shelf> {
        // A panic elsewhere leaves every entry valid.
        self.shelves[hash as usize % SHELVES].lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A quick hash for words. The default one would take longer than some of the values kept.
#[derive(Default)]
struct Mixer(u64);

impl Hasher for Mixer {
    fn write(&mut self, bytes: &[u8]) {
        bytes.as_chunks().0.iter().for_each(|&word| self.write_u64(u64::from_ne_bytes(word)));
    }

    fn write_u64(&mut self, word: u64) {
        let product = u128::from(self.0 ^ word ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
        self.0 = product as u64 ^ (product >> 64) as u64;
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

fn mix(key: &[u64]) -> u64 {
    let mut mixer = Mixer(1);
    key.iter().for_each(|&word| mixer.write_u64(word));
    mixer.finish()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::point::Values;

    #[test]
    fn each_setting_is_computed_once_whatever_the_order_of_the_axes() {
        let slow = Values::Varying((0..900).map(|row| f64::from(row / 30)).collect());
        let fast = Values::Varying((0..900).map(|row| f64::from(row % 30)).collect());
        let points = Points::new(900, vec![slow, fast]);
        for slot in [0, 1] {
            let (memo, mut computed) = (Memo::new(vec![slot]), 0);
            for _batch in 0..2 {
                let values = memo.column(&points, |group| {
                    computed += group.len();
                    Ok(group.iter().map(|point| Ok(point[slot])).collect())
                });
                let expected: Vec<_> =
                    (0..900).map(|row| Ok(points.column(slot).at(row))).collect();
                assert_eq!(values.unwrap(), expected);
            }
            assert_eq!(computed, 30);
        }
    }

    #[test]
    fn memory_stays_bounded() {
        let points =
            Points::new(400_000, vec![Values::Varying((0..400_000).map(f64::from).collect())]);
        let memo = Memo::new(vec![0]);
        memo.column(&points, |group| Ok(vec![Ok(0.0); group.len()])).unwrap();
        let kept: usize = (0..SHELVES as u64).map(|shelf| memo.shelf(shelf).len()).sum();
        assert!((150_000..200_000).contains(&kept), "{kept}");
    }
}
