//! The names of a sweep's files.

use std::fs;
use std::path::{Path, PathBuf};

use super::shard::Shard;
use crate::sorting::Arrange;
use crate::store::Journal;

/// Where a front end keeps a job's store unless it is told otherwise.
pub const DEFAULT_FOLDER: &str = "output";

#[derive(Clone, Debug)]
pub struct Paths {
    pub store: PathBuf,
    pub folder: PathBuf,
    pub name: String,
    /// The share that `store` is for, which its name says.
    pub shard: Option<Shard>,
}

impl Paths {
    pub fn of_store(store: PathBuf) -> Self {
        let stem = store.file_stem().unwrap_or_default().to_string_lossy();
        let (name, shard) = match split_shard(&stem) {
            Some((name, shard)) => (name.to_owned(), Some(shard)),
            None => (stem.into_owned(), None),
        };
        let folder = store.parent().unwrap_or(Path::new("")).to_owned();
        Self { store, folder, name, shard }
    }

    pub fn of_shard(&self, shard: Shard) -> Self {
        let file = format!("{}.shard-{}.sqlite", self.name, shard.label());
        Self { store: self.folder.join(file), shard: Some(shard), ..self.clone() }
    }

    /// The paths that shards are merged into.
    pub fn whole(&self) -> Self {
        let store = match self.shard {
            Some(_) => self.folder.join(format!("{}.sqlite", self.name)),
            None => self.store.clone(),
        };
        Self { store, shard: None, ..self.clone() }
    }

    pub fn parquet(&self) -> PathBuf {
        self.folder.join(format!("{}.parquet", self.name))
    }

    pub fn parts(&self) -> PathBuf {
        self.folder.join(format!("{}.parts", self.name))
    }

    /// A shard is taken to be on a network file system, whether or not that can be detected.
    pub fn journal(&self) -> Journal {
        match self.shard {
            Some(_) => Journal::Rollback,
            None => Journal::suited_to(&self.store),
        }
    }

    /// The shards that have a store in the folder, in order.
    pub fn shards_present(&self) -> Vec<Shard> {
        let entries = fs::read_dir(Path::new(".").join(&self.folder)).into_iter().flatten();
        let shard_of = |entry: fs::DirEntry| {
            let file = entry.file_name().into_string().ok()?;
            let (name, shard) = split_shard(file.strip_suffix(".sqlite")?)?;
            (name == self.name).then_some(shard)
        };
        let mut shards: Vec<Shard> = entries.flatten().filter_map(shard_of).collect();
        shards.arrange_by_key(|shard| (shard.division(), shard.index()));
        shards
    }

    /// The stores that exist: a shard's own, or the whole sweep's and those of all its shards.
    pub fn stores_present(&self) -> Vec<Self> {
        let shards = if self.shard.is_some() { Vec::new() } else { self.shards_present() };
        let own = self.store.exists().then(|| self.clone());
        own.into_iter().chain(shards.into_iter().map(|shard| self.of_shard(shard))).collect()
    }
}

fn split_shard(stem: &str) -> Option<(&str, Shard)> {
    let (name, label) = stem.rsplit_once(".shard-")?;
    Some((name, Shard::from_label(label)?))
}
