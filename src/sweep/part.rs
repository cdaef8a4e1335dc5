//! The names of the files in a folder of Parquet parts, which say what each one holds.

use std::fs;
use std::path::Path;

use crate::sorting::Arrange;
use crate::store::Identity;

/// `shard-03-of-16.part-0-of-2.7e6842295baa.parquet`. The names sort in order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Part {
    pub shard: u64,
    pub shards: u64,
    pub index: u64,
    /// Of this shard.
    pub parts: u64,
    pub sweep: String,
}

/// The start of a sweep's identity, which is enough to tell its parts from another's.
pub fn mark(sweep: &Identity) -> String {
    sweep.as_str().chars().take(12).collect()
}

impl Part {
    /// The parts in `folder`, in order. Other files are left out, and are never touched.
    pub fn list(folder: &Path) -> Vec<Self> {
        let entries = fs::read_dir(folder).into_iter().flatten().flatten();
        let mut names: Vec<String> =
            entries.flat_map(|entry| entry.file_name().into_string()).collect();
        names.arrange();
        names.iter().filter_map(|name| Self::parse(name)).collect()
    }

    pub fn name(&self) -> String {
        let of = |index: u64, all: u64| {
            format!("{index:0width$}-of-{all}", width = all.to_string().len())
        };
        let (shard, part) = (of(self.shard, self.shards), of(self.index, self.parts));
        format!("shard-{shard}.part-{part}.{}.parquet", self.sweep)
    }

    fn parse(name: &str) -> Option<Self> {
        let numbers = |text: &str, word: &str| {
            let (index, all) = text.strip_prefix(word)?.split_once("-of-")?;
            index.parse().ok().zip(all.parse().ok()).filter(|(index, all)| index < all)
        };
        let [shard, part, sweep, "parquet"] = name.split('.').collect::<Vec<_>>()[..] else {
            return None;
        };
        let ((shard, shards), (index, parts)) =
            (numbers(shard, "shard-")?, numbers(part, "part-")?);
        Some(Self { shard, shards, index, parts, sweep: sweep.into() }).filter(|p| p.name() == name)
    }

    /// Whether the two belong in one table.
    pub fn goes_with(&self, other: &Self) -> bool {
        self.sweep == other.sweep
            && self.shards == other.shards
            && (self.shard != other.shard || self.parts == other.parts)
    }
}

/// The ascending indices of those of so many `shards` of `sweep` whose parts are all among `parts`.
pub fn written_shards(parts: &[Part], sweep: &Identity, shards: u64) -> Vec<u64> {
    let sweep = mark(sweep);
    let own: Vec<&Part> = parts.iter().filter(|p| p.sweep == sweep && p.shards == shards).collect();
    let by_shard = own.chunk_by(|a, b| a.shard == b.shard);
    let is_whole = |parts: &&[&Part]| parts.iter().all(|part| part.parts == parts.len() as u64);
    by_shard.filter(is_whole).map(|parts| parts[0].shard).collect()
}
