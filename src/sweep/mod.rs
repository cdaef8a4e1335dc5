//! Computing a job into its store, and everything that is then done with the store.

mod compute;
mod control;
mod coverage;
mod estimate;
mod exporting;
mod handle;
mod merge;
mod numerics;
mod paths;
mod prune;
mod repair;
mod run;
mod scan;
mod shard;
mod status;
mod survey;
pub(crate) mod table;
pub(crate) mod units;
mod verify;

pub use control::{Control, Event, Stage};
pub use estimate::Estimate;
pub use exporting::ExportReport;
pub use handle::Sweep;
pub use merge::MergeReport;
pub use prune::PruneReport;
pub use run::RunReport;
pub use scan::{Extent, Outcome};
pub use shard::Shard;
pub use status::{OtherSweep, ShardStatus, Status};
pub(crate) use table::ResultRows;
pub use verify::VerifyReport;
