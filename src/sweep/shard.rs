//! Dividing a sweep among machines that never talk to each other.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use crate::error::{Error, Result};

const BY_ROWS: &str = "-by-rows";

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
    /// Whether it is dealt whole rows of a reduced sweep, where others would be dealt parts of rows.
    is_by_rows: bool,
}

/// What a sweep's points are dealt out by.
#[derive(Clone, Copy)]
pub(super) struct Deck {
    pub total: u64,
    pub group_size: u64,
    pub bundle_size: u64,
}

impl Shard {
    /// The most shares that a sweep can be divided into.
    pub const MAX_COUNT: u64 = 100_000;

    pub(super) const WHOLE: Self = Self { index: 0, count: 1, is_by_rows: false };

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
        Ok(Self { index, count, is_by_rows: false })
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

    /// Equal for siblings alone.
    pub(super) fn division(self) -> (u64, bool) {
        (self.count, self.is_by_rows)
    }

    /// Whether the rows of a reduced sweep are spread over several such shards.
    pub(super) fn cuts_rows(self, deck: Deck) -> bool {
        let len = self.block_len(deck);
        len < deck.total && !len.is_multiple_of(deck.group_size)
    }

    /// The same share of a division that leaves every row in one shard.
    pub(super) fn with_whole_rows(self, deck: Deck) -> Self {
        Self { is_by_rows: self.is_by_rows || self.cuts_rows(deck), ..self }
    }

    /// Its part of a store's name: `3-of-8`.
    pub(super) fn label(self) -> String {
        format!("{}-of-{}{}", self.index, self.count, if self.is_by_rows { BY_ROWS } else { "" })
    }

    pub(super) fn from_label(label: &str) -> Option<Self> {
        let numbers = label.strip_suffix(BY_ROWS);
        let (index, count) = numbers.unwrap_or(label).split_once("-of-")?;
        let shard = Self::new(index.parse().ok()?, count.parse().ok()?).ok()?;
        Some(Self { is_by_rows: numbers.is_some(), ..shard })
    }

    /// This shard's points, ascending.
    ///
    /// Cost gathers in slabs of the grid, so the points are cut into many blocks and dealt out in
    /// rounds, like cards. Each round starts at a pseudo-random shard, or else an axis whose period
    /// divides a round would give one shard the same values every time.
    ///
    /// Unfinished shards of earlier versions rely on this: it is part of the store's format.
    pub(super) fn blocks(self, deck: Deck) -> Vec<Range<u64>> {
        let (total, len) = (deck.total, self.block_len(deck));
        let blocks = total.div_ceil(len);
        (0..blocks.div_ceil(self.count))
            .map(|round| {
                round * self.count + (scramble(round) % self.count + self.index) % self.count
            })
            .filter(|&block| block < blocks)
            .map(|block| block * len..total.min((block + 1) * len))
            .collect()
    }

    fn block_len(self, Deck { total, group_size, bundle_size }: Deck) -> u64 {
        // Every block is at least one row of the merged store, so many shards get fewer each.
        let rounds = if self.count == 1 { 1 } else { ((1 << 18) / self.count).clamp(64, 1024) };
        let len = (total / (self.count * rounds)).max(1);
        // Of a group and a bundle, the larger is a multiple of the smaller.
        let unit = if len > group_size || self.is_by_rows { group_size } else { 1 };
        let unit = if bundle_size.is_multiple_of(unit) { bundle_size } else { unit };
        (len - len % unit).max(unit)
    }
}

/// One stretch of `len` points, at random, in each of `stretches` equal parts of `total`.
pub(super) fn spread(total: u64, stretches: u64, len: u64) -> Vec<Range<u64>> {
    let border = |part: u64| (u128::from(total) * u128::from(part) / u128::from(stretches)) as u64;
    let stretch = |part: u64| {
        let (from, to) = (border(part), border(part + 1));
        let start = from + scramble(part) % ((to - from).saturating_sub(len) + 1);
        start..to.min(start + len)
    };
    (0..stretches).map(stretch).filter(|stretch| !stretch.is_empty()).collect()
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
        first
            .siblings()
            .map(|shard| shard.blocks(Deck { total, group_size, bundle_size: 1 }))
            .collect()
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
    fn no_bundle_is_cut_and_no_row_of_shards_that_write_parts() {
        for (total, group_size, bundle_size) in [(6000, 1, 40), (6000, 200, 40), (6000, 5, 40)] {
            let deck = Deck { total, group_size, bundle_size };
            let shard = Shard::new(1, 3).unwrap();
            for (shard, unit) in [(shard, bundle_size), (shard.with_whole_rows(deck), group_size)] {
                assert!(shard.blocks(deck).iter().all(|block| block.end % unit == 0));
                assert_eq!(Shard::from_label(&shard.label()), Some(shard));
            }
        }
    }

    #[test]
    fn the_deal_never_changes() {
        assert_eq!(shares(12, 4, 1)[0], [3..4, 4..5, 11..12]);
    }
}
