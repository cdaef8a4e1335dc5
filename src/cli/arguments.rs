//! The arguments that every command on a job shares.

use std::path::PathBuf;

use clap::Args;

#[derive(Args, Clone, Debug)]
pub struct JobArguments {
    /// A job file, or a store
    #[arg(value_name = "JOB")]
    pub path: PathBuf,

    #[command(flatten)]
    pub options: JobOptions,
}

#[derive(Args, Clone, Debug)]
pub struct JobOptions {
    /// The folder of the store and the results [default: output, or the given store's folder]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,

    /// Changes a parameter or any other key of the job, as in R0=1.5 or tolerance=1e-6
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,

    /// With a store as JOB: which of its sweeps, as `status` numbers them [default: the latest]
    #[arg(long, value_name = "NUMBER")]
    pub sweep: Option<i64>,
}
