//! The arguments that every command on a job shares.

use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::RangedU64ValueParser;

use super::{console, vocabulary};
use crate::error::{Error, Result};
use crate::job::{Job, Setting};
use crate::limits;
use crate::store::is_store;
use crate::sweep::{DEFAULT_FOLDER, Sweep, USUAL_PART_ROWS};

#[derive(Args, Clone, Debug)]
pub struct JobArguments {
    /// A job file, or a store
    #[arg(value_name = "JOB")]
    pub path: PathBuf,

    #[command(flatten)]
    pub options: JobOptions,
}

#[derive(Args, Clone, Debug, Default)]
pub struct JobOptions {
    /// The folder of the store and the results [default: output, or the given store's folder]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,

    /// Changes a parameter or any other key of the job, as in R0=1.5 or tolerance=1e-6
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<Setting>,

    /// With a store as JOB: which of its sweeps, as `status` numbers them [default: the latest]
    #[arg(long, value_name = "NUMBER")]
    pub sweep: Option<i64>,
}

#[derive(Args, Clone, Copy, Debug)]
pub struct PartsOption {
    /// Writes a folder of Parquet files, NAME.parts, with at most ROWS each [default: 100000000]
    #[arg(long, value_name = "ROWS", require_equals = true, value_parser = part_rows)]
    parts: Option<Option<u64>>,
}

#[derive(Args, Clone, Debug)]
pub struct ModelArguments {
    /// A built-in model (see `episweep models`), a job file, or a store
    model: String,

    /// A parameter or any other key of the job, as in R0=1.5 or outputs=final_size,waves
    #[arg(value_name = "KEY=VALUE")]
    settings: Vec<Setting>,

    /// The same as a plain KEY=VALUE
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<Setting>,
}

pub fn thread_count() -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..=4096)
}

fn part_rows(text: &str) -> Result<u64, String> {
    let is_allowed = |rows: &f64| (1.0..=limits::PARQUET_ROWS as f64).contains(rows);
    let rows = text.parse().ok().filter(is_allowed).filter(|rows| rows.fract() == 0.0);
    let remedy = || format!("write a whole number from 1 to {}", limits::PARQUET_ROWS);
    rows.map(|rows| rows as u64).ok_or_else(remedy)
}

/// Names the limit of one Parquet file if `sweep` is past it, and the flag that lifts it.
pub fn warn_of_excess_rows(sweep: &Sweep) {
    if let Some((cause, remedy)) = sweep.excess_of_rows() {
        console::warn(format_args!("{cause}: {}", remedy.worded(vocabulary::words)));
    }
}

impl PartsOption {
    pub fn rows(self) -> Option<u64> {
        self.parts.map(|rows| rows.unwrap_or(USUAL_PART_ROWS))
    }

    pub fn apply(self, sweep: Sweep) -> Sweep {
        match self.rows() {
            Some(rows) => sweep.in_parts(rows),
            None => sweep,
        }
    }
}

pub fn key_and_value(text: &str) -> Result<(String, String), &'static str> {
    let (key, value) = text.split_once('=').ok_or("write a name, `=` and a value, as in R0=1.5")?;
    Ok((key.trim().to_owned(), value.trim().to_owned()))
}

impl ModelArguments {
    /// The job with the settings given, and then `more`.
    pub fn job(&self, more: &[Setting]) -> Result<Job> {
        let settings = [&self.settings, &self.set, more].concat();
        let path = Path::new(&self.model);
        Ok(if is_store(path) {
            JobOptions::default().open_store(path)?.job().inspected(&settings)?
        } else {
            Job::for_model(&self.model, &settings)?
        })
    }
}

impl JobArguments {
    pub fn open(&self) -> Result<Sweep> {
        self.options.open(&self.path)
    }
}

impl JobOptions {
    /// The sweep of a job file or a store. A job file's store need not exist.
    pub fn open(&self, path: &Path) -> Result<Sweep> {
        if is_store(path) {
            return self.open_store(path);
        }
        if self.sweep.is_some() {
            let cause = "--sweep chooses among the sweeps of a store";
            return Err(Error::argument(cause, "give the .sqlite file in place of the job file"));
        }
        let job = Job::load(path, &self.set)?;
        let mut file = path.file_stem().unwrap_or_default().to_owned();
        file.push(".sqlite");
        let store = self.out.as_deref().unwrap_or(Path::new(DEFAULT_FOLDER)).join(file);
        Ok(Sweep::new(job, store)?.of_job_file(path))
    }

    fn open_store(&self, path: &Path) -> Result<Sweep> {
        if !path.is_file() {
            let cause = format!("there is no store {}", path.display());
            return Err(Error::argument(cause, "check the path, or give the job file"));
        }
        let sweep = Sweep::open(path, self.sweep, &self.set)?;
        Ok(match &self.out {
            Some(folder) => sweep.in_folder(folder),
            None => sweep,
        })
    }
}
