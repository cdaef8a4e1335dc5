//! A sum that comes out the same to the last bit however its terms are split into stretches.
//!
//! Terms are added along one fixed binary tree over their positions. A stretch of terms keeps the
//! sums of the largest subtrees that lie within it, so that neighbouring stretches can go on from
//! there. As in any pairwise sum, the rounding error grows only with the logarithm of the length.

use std::ops::Range;

use crate::store::{Decoder, Encoder};

#[derive(Clone, Debug, Default)]
pub struct PairwiseSum(Vec<Subtree>);

#[derive(Clone, Copy, Debug)]
struct Subtree {
    start: u64,
    /// A power of two that divides `start`.
    len: u64,
    sum: f64,
}

impl PairwiseSum {
    /// Adds the term at `position`, which follows the last.
    pub fn add(&mut self, position: u64, term: f64) {
        self.push(Subtree { start: position, len: 1, sum: term });
    }

    /// Adds the stretch that follows this one.
    pub fn absorb(&mut self, next: Self) {
        next.0.into_iter().for_each(|subtree| self.push(subtree));
    }

    fn push(&mut self, mut right: Subtree) {
        let is_sibling = |left: &Subtree, len: u64| left.len == len && left.start & len == 0;
        while let Some(left) = self.0.pop_if(|left| is_sibling(left, right.len)) {
            right = Subtree { start: left.start, len: 2 * left.len, sum: left.sum + right.sum };
        }
        self.0.push(right);
    }

    pub fn total(&self) -> f64 {
        self.0.iter().rev().fold(0.0, |total, subtree| total + subtree.sum)
    }

    pub fn encode(&self, encoder: &mut Encoder) {
        self.0.iter().for_each(|subtree| encoder.float(subtree.sum));
    }

    /// The shape of the subtrees follows from the `positions` that they cover.
    pub fn decode(decoder: &mut Decoder<'_>, positions: Range<u64>) -> Option<Self> {
        let mut subtrees = Vec::new();
        let mut start = positions.start;
        while start < positions.end {
            let len = 1 << start.trailing_zeros().min((positions.end - start).ilog2());
            subtrees.push(Subtree { start, len, sum: decoder.float()? });
            start += len;
        }
        Some(Self(subtrees))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stretch(positions: Range<u64>) -> PairwiseSum {
        let mut sum = PairwiseSum::default();
        positions.clone().for_each(|position| sum.add(position, 1.0 / (1 + position) as f64));
        let mut encoder = Encoder::default();
        sum.encode(&mut encoder);
        PairwiseSum::decode(&mut Decoder::new(&encoder.finish()), positions).unwrap()
    }

    #[test]
    fn no_split_changes_a_bit() {
        let whole = stretch(0..100).total();
        assert!((whole - 5.187_377_517_639_62).abs() < 1e-14, "the 100th harmonic number");
        for first in 0..=100 {
            for second in first..=100 {
                let mut sum = stretch(0..first);
                sum.absorb(stretch(first..second));
                sum.absorb(stretch(second..100));
                assert_eq!(sum.total().to_bits(), whole.to_bits());
            }
        }
    }
}
