//! Reading single rows of an earlier sweep, from whichever of its stores has them.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use crate::error::Result;
use crate::sorting::Arrange;
use crate::store::{Record, Store};
use crate::sweep::coverage::Coverage;
use crate::sweep::handle::open_existing;
use crate::sweep::table::{ResultRows, TableLayout, Unpacker};

const CACHED_BYTES: usize = 24 << 20;
const OPEN_STORES: usize = 8;

/// A sweep as one store holds it.
pub struct Source {
    pub store: PathBuf,
    pub record: Record,
    pub coverage: Coverage,
}

pub struct Archive {
    sources: Vec<(PathBuf, Record)>,
    /// Ascending rows that one source holds whole, with its index.
    held: Vec<(Range<u64>, usize)>,
    shelf: Mutex<Shelf>,
}

/// What was last opened and read. Each part is emptied when it is full.
#[derive(Default)]
struct Shelf {
    stores: BTreeMap<usize, Store>,
    pieces: BTreeMap<u64, Arc<ResultRows>>,
    bytes: usize,
}

/// Consecutive rows: as they were stored, or `None` if they cannot be read.
pub struct Piece {
    pub rows: Option<Arc<ResultRows>>,
    pub end: u64,
}

impl Archive {
    pub fn new(sources: Vec<Source>, group_size: u64) -> Self {
        let mut held = Vec::new();
        for (index, source) in sources.iter().enumerate() {
            let rows =
                |points: &Range<u64>| points.start.div_ceil(group_size)..points.end / group_size;
            held.extend(source.coverage.ranges().iter().map(|points| (rows(points), index)));
        }
        held.arrange_by_key(|(rows, _)| rows.start);
        let mut reached = 0;
        held.retain_mut(|(rows, _)| {
            rows.start = rows.start.max(reached);
            reached = reached.max(rows.end);
            !rows.is_empty()
        });
        let sources = sources.into_iter().map(|source| (source.store, source.record)).collect();
        Self { sources, held, shelf: Mutex::default() }
    }

    pub fn holds(&self, row: u64) -> bool {
        self.place_of(row).is_some()
    }

    fn place_of(&self, row: u64) -> Option<&(Range<u64>, usize)> {
        let place = self.held.get(self.held.partition_point(|(rows, _)| rows.end <= row));
        place.filter(|(rows, _)| rows.contains(&row))
    }

    /// The piece that has `row`. What cannot be read, for any reason, is simply computed again.
    pub fn fetch(&self, row: u64, layout: &TableLayout) -> Piece {
        let mut shelf = self.shelf.lock().unwrap_or_else(PoisonError::into_inner);
        let mut end = row + 1;
        if shelf.piece_with(row).is_none()
            && let Some((held, source)) = self.place_of(row)
        {
            end = self.load(&mut shelf, *source, row, layout).unwrap_or(held.end).max(end);
        }
        let rows = shelf.piece_with(row);
        Piece { end: rows.as_ref().map_or(end, |rows| rows.numbers().end), rows }
    }

    /// Shelves the chunks that make up `row`, and gives the first row that they do not finish.
    fn load(
        &self,
        shelf: &mut Shelf,
        source: usize,
        row: u64,
        layout: &TableLayout,
    ) -> Result<u64> {
        if shelf.bytes > CACHED_BYTES {
            (shelf.pieces, shelf.bytes) = (BTreeMap::new(), 0);
        }
        if shelf.stores.len() == OPEN_STORES {
            shelf.stores.retain(|&open, _| open == source);
        }
        let (path, record) = &self.sources[source];
        let store = match shelf.stores.entry(source) {
            Entry::Occupied(open) => open.into_mut(),
            Entry::Vacant(closed) => closed.insert(open_existing(path)?),
        };
        let (size, mut unpacker) = (layout.grouping.group_size(), Unpacker::new(layout));
        let entries = store.entries_with(record, &(row * size..(row + 1) * size))?;
        for entry in &entries {
            let chunk = store.chunk(record, entry)?;
            let rows = chunk.and_then(|chunk| unpacker.unpack(&chunk.points, &chunk.results));
            if let Some(rows) = rows.filter(|rows| rows.len() > 0) {
                shelf.bytes += (rows.len() + 16) * (8 * layout.width() + 8);
                shelf.pieces.insert(rows.first, Arc::new(rows));
            }
        }
        Ok(entries.last().map_or(u64::MAX, |entry| entry.points.end / size))
    }
}

impl Shelf {
    fn piece_with(&self, row: u64) -> Option<Arc<ResultRows>> {
        let (_, rows) = self.pieces.range(..=row).next_back()?;
        rows.numbers().contains(&row).then(|| Arc::clone(rows))
    }
}
