//! The SQLite file that holds sweeps: their jobs, their finished chunks and their runs.
//!
//! The schema is in `migrations/`, and the format is described in `docs/store.md`.

mod chunks;
mod columns;
mod connection;
mod disk;
mod failure;
mod lock;
mod open;
mod repair;
mod runs;
mod sweeps;
mod tally;

pub use chunks::Chunk;
pub use columns::{Decoder, Encoder};
pub use connection::Store;
pub use disk::free_bytes;
pub use lock::Lock;
pub use open::{Journal, is_store};
pub use runs::RunId;
pub use sweeps::{Identity, Record};
pub use tally::Tally;
