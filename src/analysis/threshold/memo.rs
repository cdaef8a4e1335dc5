//! Computing a value once for each distinct setting of the parameters that it depends on.
//!
//! What is remembered is exactly what would be computed again, so forgetting changes no result.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::answer::Answer;
use crate::interrupt::Interrupted;
use crate::model::Slot;
use crate::numerics::double::LANES;
use crate::point::{Points, Status};

/// Enough locks that threads seldom wait for one.
const SHELVES: usize = 64;
const BYTES: usize = 16 << 20;
/// How many places a key may take.
const WAYS: usize = 16;

pub struct Memo {
    slots: Vec<Slot>,
    shelves: Vec<Mutex<Shelf>>,
}

/// Distinct settings that wait to be computed together, and the rows that wait for them.
#[derive(Default)]
struct Group {
    len: usize,
    keys: [Key; LANES],
    points: [Vec<f64>; LANES],
    rows: Vec<(usize, usize)>,
}

/// Where the value of a row comes from.
#[derive(Clone, Copy)]
enum Found {
    Known(Answer),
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
        mut compute: impl FnMut(&mut [Vec<f64>]) -> Result<Vec<Answer>, Interrupted>,
    ) -> Result<Vec<Answer>, Interrupted> {
        let columns: Vec<_> = self.slots.iter().map(|&slot| points.column(slot)).collect();
        let mut values = vec![Ok(f64::NAN); points.len()];
        let (mut bits, mut group) = (vec![0; columns.len()], Group::default());
        let mut found = None;
        for row in 0..points.len() {
            for (word, column) in bits.iter_mut().zip(&columns) {
                if std::mem::replace(word, column.at(row).to_bits()) != *word {
                    found = None;
                }
            }
            match *found.get_or_insert_with(|| self.find(&bits, &mut group, points, row)) {
                Found::Known(value) => values[row] = value,
                Found::InLane(lane) => group.rows.push((row, lane)),
            }
            if group.len == LANES || row + 1 == points.len() && group.len > 0 {
                let computed = compute(&mut group.points[..std::mem::take(&mut group.len)])?;
                group.rows.drain(..).for_each(|(row, lane)| values[row] = computed[lane]);
                group
                    .keys
                    .iter()
                    .zip(computed)
                    .for_each(|(key, value)| self.shelf(key).keep(key, value));
                found = None;
            }
        }
        Ok(values)
    }

    fn find(&self, bits: &[u64], group: &mut Group, points: &Points, row: usize) -> Found {
        group.keys[group.len].set(bits);
        let key = &group.keys[group.len];
        if let Some(value) = self.shelf(key).get(key) {
            return Found::Known(value);
        }
        let waiting = group.keys[..group.len].iter().position(|waiting| waiting == key);
        Found::InLane(waiting.unwrap_or_else(|| {
            points.read_row(row, &mut group.points[group.len]);
            group.len += 1;
            group.len - 1
        }))
    }

    fn shelf(&self, key: &Key) -> MutexGuard<'_, Shelf> {
        // Nothing panics while a shelf is half written.
        self.shelves[key.hash as usize % SHELVES].lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[derive(Default, PartialEq)]
struct Key {
    hash: u64,
    bits: Vec<u64>,
}

impl Key {
    fn set(&mut self, bits: &[u64]) {
        let mix = |hash: u64, word: &u64| {
            let product = u128::from(hash ^ word) * 0x9e37_79b9_7f4a_7c15;
            product as u64 ^ (product >> 64) as u64
        };
        // One more round spreads the last word as well as the others.
        self.hash = bits.iter().chain(&[1]).fold(0x243f_6a88_85a3_08d3, mix);
        bits.clone_into(&mut self.bits);
    }

    /// Never 0, which marks an empty place.
    fn tag(&self) -> u16 {
        (self.hash >> 48) as u16 | 1
    }

    /// The words in an entry: the key's, a status and a value.
    fn entry_len(&self) -> usize {
        self.bits.len() + 2
    }
}

/// A table of fixed size, laid out like a processor's cache. A map of boxed keys would take as long
/// as computing the cheaper values does.
#[derive(Default)]
struct Shelf {
    /// Part of the hash of each entry, which spares most searches from reading the entries.
    tags: Vec<[u16; WAYS]>,
    entries: Vec<u64>,
}

impl Shelf {
    fn set_of(&self, key: &Key) -> usize {
        ((u64::from((key.hash >> 8) as u32) * self.tags.len() as u64) >> 32) as usize
    }

    fn get(&self, key: &Key) -> Option<Answer> {
        let set = self.set_of(key);
        let tagged = self.tags.get(set)?.iter().enumerate().filter(|(_, tag)| **tag == key.tag());
        tagged.map(|(way, _)| (set * WAYS + way) * key.entry_len()).find_map(|start| {
            let rest = self.entries[start..].strip_prefix(&key.bits[..])?;
            let status = Status::ALL[rest[0] as usize];
            Some(if status == Status::Ok { Ok(f64::from_bits(rest[1])) } else { Err(status) })
        })
    }

    fn keep(&mut self, key: &Key, value: Answer) {
        if self.tags.is_empty() {
            let sets = (BYTES / SHELVES / WAYS / (size_of::<u64>() * key.entry_len())).max(1);
            self.tags = vec![[0; WAYS]; sets];
            self.entries = vec![0; sets * WAYS * key.entry_len()];
        }
        let set = self.set_of(key);
        // A full set loses an entry at random, since a scan that cycles through its settings would
        // defeat any order of age.
        let free = self.tags[set].iter().position(|&tag| tag == 0);
        let way = free.unwrap_or((key.hash >> 40) as usize % WAYS);
        self.tags[set][way] = key.tag();
        let entry = &mut self.entries[(set * WAYS + way) * key.entry_len()..][..key.entry_len()];
        let (bits, rest) = entry.split_at_mut(key.bits.len());
        bits.copy_from_slice(&key.bits);
        rest[0] = value.err().unwrap_or(Status::Ok) as u64;
        rest[1] = value.unwrap_or_default().to_bits();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::point::Values;

    fn column(rows: u32, value: impl Fn(u32) -> u32) -> Values {
        Values::Varying((0..rows).map(|row| f64::from(value(row))).collect())
    }

    /// How many points it computes, of a function that fails at 7.
    fn computed(memo: &Memo, points: &Points, slot: Slot) -> usize {
        let function = |x: f64| if x == 7.0 { Err(Status::Undefined) } else { Ok(x) };
        let mut count = 0;
        let values = memo.column(points, |group| {
            count += group.len();
            Ok(group.iter().map(|point| function(point[slot])).collect())
        });
        let expected = (0..points.len()).map(|row| function(points.column(slot).at(row)));
        assert!(values.unwrap().into_iter().eq(expected));
        count
    }

    #[test]
    fn each_setting_is_computed_once_whatever_the_order_of_the_axes() {
        let axes = vec![column(60_000, |row| row / 20_000), column(60_000, |row| row % 20_000)];
        let points = Points::new(60_000, axes);
        for (slot, settings) in [(0, 3), (1, 20_000)] {
            let memo = Memo::new(vec![slot]);
            assert_eq!(computed(&memo, &points, slot), settings);
            assert_eq!(computed(&memo, &points, slot), 0);
        }
    }

    #[test]
    fn more_settings_than_fit_are_partly_forgotten() {
        let points = Points::new(100_000, vec![column(100_000, |row| row)]);
        let memo = Memo::new(vec![0; 30]);
        assert_eq!(computed(&memo, &points, 0), 100_000);
        assert!((34_000..80_000).contains(&computed(&memo, &points, 0)));
    }
}
