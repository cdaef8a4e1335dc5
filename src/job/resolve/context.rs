//! What a job needs besides its text.

use std::path::{Path, PathBuf};

use super::data::{Data, is_data_block};
use crate::expr::Expr;
use crate::job::parse::Source;
use crate::job_error::JobError;
use crate::space::Rows;

/// What becomes of a `points` or a `sample` that sets no parameter.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum IdleKeys {
    Refused,
    /// So is `reduce`: settings have narrowed a sweep down to a few points to look at.
    Ignored,
}

pub struct Context<'a> {
    pub folder: &'a Path,
    pub idle_keys: IdleKeys,
    /// The points file as a store has kept it.
    pub stored_rows: Option<Rows>,
    /// Likewise the data of its sections.
    pub stored_data: Vec<Data>,
    /// More expressions to bind in the model.
    pub watched: &'a [Expr],
}

impl<'a> Context<'a> {
    pub fn new(folder: &'a Path, idle_keys: IdleKeys) -> Self {
        Self { folder, idle_keys, stored_rows: None, stored_data: Vec::new(), watched: &[] }
    }

    /// For a job whose files a store has kept as `blocks`.
    pub fn stored(
        blocks: impl IntoIterator<Item = Vec<u8>>,
        idle_keys: IdleKeys,
    ) -> Result<Self, JobError> {
        let (mut blocks, mut stored_data) = (blocks.into_iter().peekable(), Vec::new());
        let rows = Rows::from_blocks(std::iter::from_fn(|| blocks.next_if(|x| !is_data_block(x))))?;
        blocks.try_for_each(|block| Data::read_block(&block, &mut stored_data))?;
        Ok(Self { stored_rows: Some(rows), stored_data, ..Self::new(Path::new(""), idle_keys) })
    }

    /// Where the file named by `key` is. One that a setting names may be in the current folder.
    pub fn find(&self, source: &Source<'_>, key: &str, written: &str) -> PathBuf {
        let beside = [written.to_owned(), written.replace('\\', "/")].map(|p| self.folder.join(p));
        let here = source.is_setting(key).then(|| PathBuf::from(written));
        beside.iter().chain(&here).find(|path| path.exists()).unwrap_or(&beside[0]).clone()
    }
}
