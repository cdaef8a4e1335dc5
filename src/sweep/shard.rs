//! Dividing a sweep among machines that never talk to each other.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use crate::error::{Error, Result};

/// One of several shares of a sweep, written `K/N` with K from 0.
///
/// ```
/// let shard: episweep::sweep::Shard = "3/8".parse()?;
/// assert_eq!((shard.index(), shard.count()), (3, 8));
/// # Ok::<(), episweep::error::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: u64,
    count: u64,
}

impl Shard {
    /// The most shares that a sweep can be divided into.
    pub const MAX_COUNT: u64 = 100_000;

    pub(super) const WHOLE: Self = Self { index: 0, count: 1 };

    /// Share number `index` of `count`.
    pub fn new(index: u64, count: u64) -> Result<Self> {
        if !(1..=Self::MAX_COUNT).contains(&count) {
            let remedy = format!("use from 1 to {}", Self::MAX_COUNT);
            return Err(Error::argument(format!("there cannot be {count} shards"), remedy));
        }
        if index >= count {
            let remedy = format!("shards count from 0, so the last is {}/{count}", count - 1);
            return Err(Error::argument(format!("there is no shard {index}/{count}"), remedy));
        }
        Ok(Self { index, count })
    }

    /// K, from 0.
    pub fn index(self) -> u64 {
        self.index
    }

    /// N.
    pub fn count(self) -> u64 {
        self.count
    }

    /// All the shards that this is one of.
    pub(super) fn siblings(self) -> impl Iterator<Item = Self> {
        (0..self.count).map(move |index| Self { index, ..self })
    }

    /// This shard's points, ascending, among `total` that come in groups of `group_size`.
    ///
    /// Cost gathers in slabs of the grid, so the points are cut into many blocks and dealt out in
    /// rounds, like cards. Each round starts at a pseudo-random shard, or else an axis whose period
    /// divides a round would give one shard the same values every time.
    ///
    /// Unfinished shards of earlier versions rely on this: it is part of the store's format.
    pub(super) fn blocks(self, total: u64, group_size: u64) -> Vec<Range<u64>> {
        let len = self.block_len(total, group_size);
        let blocks = total.div_ceil(len);
        (0..blocks.div_ceil(self.count))
            .map(|round| {
                round * self.count + (scramble(round) % self.count + self.index) % self.count
            })
            .filter(|&block| block < blocks)
            .map(|block| block * len..total.min((block + 1) * len))
            .collect()
    }

    fn block_len(self, total: u64, group_size: u64) -> u64 {
        // Every block is at least one row of the merged store, so many shards get fewer each.
        let rounds = if self.count == 1 { 1 } else { ((1 << 18) / self.count).clamp(64, 1024) };
        let len = (total / (self.count * rounds)).max(1);
        if len > group_size { len - len % group_size } else { len }
    }
}

/// The output function of the SplitMix64 generator.
pub(super) fn scramble(number: u64) -> u64 {
    let mut x = number.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let numbers = (text.split_once('/'))
            .and_then(|(index, count)| index.trim().parse().ok().zip(count.trim().parse().ok()));
        let (index, count) = numbers.ok_or_else(|| {
            Error::argument(format!("`{text}` is not a shard"), "write K/N, from 0/8 to 7/8, say")
        })?;
        Self::new(index, count)
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shares(total: u64, count: u64, group_size: u64) -> Vec<Vec<Range<u64>>> {
        let first = Shard::new(0, count).unwrap();
        first.siblings().map(|shard| shard.blocks(total, group_size)).collect()
    }

    #[test]
    fn shares_hold_every_point_once() {
        for (total, count, group_size) in
            [(1, 1, 1), (3, 8, 1), (20_200, 7, 200), (999_999, 3, 37), (10u64.pow(12), 1000, 1)]
        {
            let mut blocks = shares(total, count, group_size).concat();
            blocks.sort_by_key(|block| block.start);
            let end =
                blocks.iter().try_fold(0, |at, block| (block.start == at).then_some(block.end));
            assert_eq!(end, Some(total));
        }
    }

    #[test]
    fn shares_cost_alike_wherever_the_dear_axis_lies() {
        // The middle of 20 values costs twenty times as much as the others, as R0 = 1 does.
        for (total, count) in [(4000, 4), (400_000, 16), (400_000, 200), (2_000_000, 1000)] {
            for stride in [1, 10, total / 20] {
                let cost = |point: u64| if point / stride % 20 == 10 { 20.0 } else { 1.0 };
                let costs = shares(total, count, 1)
                    .into_iter()
                    .map(|share| share.into_iter().flatten().map(cost).sum::<f64>());
                let excess = costs.fold(0.0, f64::max) / (1.95 * total as f64 / count as f64);
                assert!(excess < 1.4, "{total} points, {count} shards, stride {stride}: {excess}");
            }
        }
    }

    #[test]
    fn the_deal_never_changes() {
        assert_eq!(shares(12, 4, 1)[0], [3..4, 4..5, 11..12]);
    }
}
