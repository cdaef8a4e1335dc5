//! One stable sort for all short lists.
//!
//! The standard sorts are compiled anew for each comparison, which is worth it only on long ones.

use std::cmp::Ordering;

pub trait Arrange<T> {
    fn arrange_by(&mut self, compare: impl Fn(&T, &T) -> Ordering);

    fn arrange_by_key<K: Ord>(&mut self, key: impl Fn(&T) -> K) {
        self.arrange_by(|a, b| key(a).cmp(&key(b)));
    }

    fn arrange(&mut self)
    where
        T: Ord,
    {
        self.arrange_by(T::cmp);
    }
}

impl<T> Arrange<T> for [T] {
    fn arrange_by(&mut self, compare: impl Fn(&T, &T) -> Ordering) {
        for (place, other) in swaps(self.len(), &|a, b| compare(&self[a], &self[b])) {
            self.swap(place, other);
        }
    }
}

/// The swaps that put `len` items in order.
fn swaps(len: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<(usize, usize)> {
    if (1..len).all(|k| compare(k - 1, k).is_le()) {
        return Vec::new();
    }
    let mut order = Vec::from_iter(0..len);
    order.sort_by(|&a, &b| compare(a, b));
    let mut swaps = Vec::with_capacity(len);
    for first in 0..len {
        let mut place = first;
        while order[place] != first {
            let source = std::mem::replace(&mut order[place], place);
            swaps.push((place, source));
            place = source;
        }
        order[place] = place;
    }
    swaps
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_short_list_ends_as_the_standard_stable_sort_leaves_it() {
        for code in 0..4_usize.pow(6) {
            let digits = (0..code % 7).map(|place| (code >> (2 * place) & 3, place));
            let (mut ours, mut expected) = (Vec::from_iter(digits.clone()), Vec::from_iter(digits));
            ours.arrange_by_key(|pair| pair.0);
            expected.sort_by_key(|pair| pair.0);
            assert_eq!(ours, expected);
        }
    }
}
