//! `episweep submit`

use std::path::Path;

use clap::{Args, value_parser};

use crate::cli::arguments::JobArguments;
use crate::cli::command::{Command, Exit};
use crate::cli::console;
use crate::cli::slurm::{self, Script, Submission};
use crate::error::{Error, Result};
use crate::interrupt::Interrupt;
use crate::sweep::{Shard, Sweep};

const EXAMPLES: &str = "\
Examples:
  episweep submit job.toml --shards 200 --dry-run
  episweep submit job.toml --shards 200 -- --partition=long --time=8:00:00 --cpus-per-task=16

Submit again after a failure or a time limit: only the unfinished shards run.";

const USUAL_SHARDS: u64 = 32;

/// Runs a job's unfinished shards as a Slurm array, and then the merge
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    job: JobArguments,

    /// How many shards to cut the job into [default: as many as before, or 32]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..=Shard::MAX_COUNT))]
    shards: Option<u64>,

    /// Lets at most this many tasks of an array run at a time
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    at_once: Option<u32>,

    /// Writes and prints the scripts and their sbatch commands, and submits nothing
    #[arg(long)]
    dry_run: bool,

    /// An sbatch option for the merge alone, as in --merge-option=--time=2:00:00
    #[arg(long, value_name = "OPTION", allow_hyphen_values = true)]
    merge_option: Vec<String>,

    /// Any options of sbatch, for the shards and the merge
    #[arg(last = true, value_name = "SBATCH_OPTION")]
    sbatch_options: Vec<String>,
}

impl Command for Arguments {
    const RESUMES: bool = true;

    fn run(self, _: &Interrupt) -> Result<Exit> {
        self.refuse_own_array()?;
        let sweep = self.job.open()?;
        sweep.job().warnings().iter().for_each(console::warn);
        let submission = self.submission(&sweep)?;
        let unfinished = sweep.unfinished_shards(submission.shards)?;
        let (arrays, merge) = (submission.arrays(&unfinished, self.at_once), submission.merge());
        arrays.iter().chain([&merge]).try_for_each(Script::save)?;

        let mut jobs = Vec::new();
        for array in &arrays {
            jobs.push(self.submit(
                array,
                &self.sbatch_options,
                &format!("SHARDS_JOB_{}", jobs.len() + 1),
            )?);
        }
        let mut options = [&self.sbatch_options[..], &self.merge_option[..]].concat();
        if !jobs.is_empty() {
            // `afterok` would leave the merge pending for ever after one failed point or task.
            options.push(format!("--dependency=afterany:{}", jobs.join(":")));
        }
        let merge_job = self.submit(&merge, &options, "MERGE_JOB").inspect_err(|_| {
            if !jobs.is_empty() {
                let jobs = jobs.join(", ");
                console::note(format_args!(
                    "The shards are queued (job {jobs}): merge once they end."
                ));
            }
        })?;
        self.report(&submission, &unfinished, &jobs, &merge_job)?;
        Ok(Exit::Done)
    }
}

impl Arguments {
    fn refuse_own_array(&self) -> Result<()> {
        let mut options = self.sbatch_options.iter().chain(&self.merge_option);
        match options.find(|option| option.starts_with("--array") || option.starts_with("-a")) {
            Some(option) => Err(Error::argument(
                format!("`{option}` would override the array of unfinished shards"),
                "use --shards for their number, and --at-once to hold some back",
            )),
            None => Ok(()),
        }
    }

    fn submission(&self, sweep: &Sweep) -> Result<Submission> {
        let program = std::env::current_exe()
            .map_err(|error| Error::io("find", Path::new("the episweep program"), error))?;
        let out = absolute(sweep.folder())?;
        let mut job_arguments = vec![absolute(&self.job.path)?, format!("--out={out}")];
        job_arguments.extend(self.job.options.set.iter().map(|setting| format!("--set={setting}")));
        job_arguments.extend(self.job.options.sweep.map(|number| format!("--sweep={number}")));
        let usual = USUAL_SHARDS.min(sweep.job().total_points());
        Ok(Submission {
            name: sweep.name().to_owned(),
            folder: Path::new(&out).join(format!("{}.slurm", sweep.name())),
            program: absolute(&program)?,
            job_arguments,
            shards: self.shards.or(sweep.shard_count()?).unwrap_or(usual),
        })
    }

    /// The job's number; in a dry run, `stand_in`.
    fn submit(&self, script: &Script, options: &[String], stand_in: &str) -> Result<String> {
        let arguments = script.sbatch_arguments(options);
        if !self.dry_run {
            return slurm::sbatch(&arguments);
        }
        let words: Vec<String> = arguments.iter().map(|word| slurm::quote(word)).collect();
        let (path, text) = (script.path.display(), &script.text);
        console::print(format_args!("==> {path} <==\n{text}\nsbatch {}\n", words.join(" ")))?;
        Ok(stand_in.to_owned())
    }

    fn report(
        &self,
        submission: &Submission,
        shards: &[u64],
        jobs: &[String],
        merge_job: &str,
    ) -> Result<()> {
        let which =
            format!("{} of {} shards ({})", shards.len(), submission.shards, slurm::ranges(shards));
        let summary = match (self.dry_run, jobs.is_empty()) {
            (true, true) => {
                "Dry run: every shard is finished, so only the merge would run.".to_owned()
            }
            (true, false) => format!("Dry run: {which} would run, and then the merge."),
            (false, true) => {
                format!("Every shard is finished. Submitted the merge as job {merge_job}.")
            }
            (false, false) => {
                format!(
                    "Submitted {which} as job {}, and the merge as job {merge_job}.",
                    jobs.join(", ")
                )
            }
        };
        console::print(format_args!("{summary}\nScripts and logs: {}", submission.folder.display()))
    }
}

/// A path that means the same on every node. Links stay, as nodes may mount their targets elsewhere.
fn absolute(path: &Path) -> Result<String> {
    let absolute = std::path::absolute(path).map_err(|error| Error::io("locate", path, error))?;
    absolute.into_os_string().into_string().map_err(|path| {
        let cause = format!("{} is not valid UTF-8, so no script can name it", path.display());
        Error::argument(cause, "rename it")
    })
}
