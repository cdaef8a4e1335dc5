//! The SQLite file that holds sweeps: their jobs, their finished chunks and their runs.
//!
//! The schema is in `migrations/`, and the format is described in `docs/store.md`.

mod chunks;
mod columns;
mod connection;
mod disk;
mod failure;
mod holder;
mod job_file;
mod link;
mod lock;
mod open;
mod prune;
mod repair;
mod runs;
mod simd_paths;
mod sweeps;
mod tally;

pub use chunks::Chunk;
pub use columns::{Decoder, Encoder};
pub use connection::Store;
pub use disk::free_bytes;
pub use holder::Holder;
pub use job_file::JobFile;
pub use lock::Lock;
pub use open::{Journal, is_store};
pub use runs::RunId;
pub use simd_paths::SimdPaths;
pub use sweeps::{Identity, Record};
pub use tally::Tally;
