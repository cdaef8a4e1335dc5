//! `episweep submit`

use std::path::Path;

use clap::{Args, value_parser};

use crate::cli::arguments::{JobArguments, PartsOption, warn_of_excess_rows};
use crate::cli::command::{Command, Exit};
use crate::cli::console;
use crate::cli::launcher::launcher;
use crate::cli::sbatch::{self, Queued};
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

/// Runs a job's unfinished shards as a Slurm array, and then the merge, or with --parts none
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

    #[command(flatten)]
    parts: PartsOption,

    /// Writes and prints the scripts and their sbatch commands, and submits nothing
    #[arg(long)]
    dry_run: bool,

    /// An sbatch option for the merge alone, as in --merge-option=--time=2:00:00
    #[arg(long, value_name = "OPTION", allow_hyphen_values = true, conflicts_with = "parts")]
    merge_option: Vec<String>,

    /// Any options of sbatch, for the shards and the merge
    #[arg(last = true, value_name = "SBATCH_OPTION")]
    sbatch_options: Vec<String>,
}

impl Command for Arguments {
    const RESUMES: bool = true;

    fn run(self, _: &Interrupt) -> Result<Exit> {
        self.refuse_own_array()?;
        let sweep = self.parts.apply(self.job.open()?);
        sweep.job().warnings().iter().for_each(console::warn);
        let submission = self.submission(&sweep)?;
        let unfinished = sweep.unfinished_shards(submission.shards)?;
        let arrays = submission.arrays(&unfinished, self.at_once);
        let merge = self.parts.rows().is_none().then(|| submission.merge());
        if merge.is_some() {
            warn_of_excess_rows(&sweep);
        }
        arrays.iter().chain(&merge).try_for_each(Script::save)?;

        let mut jobs = Vec::new();
        let merge_job = self.submit_all(&arrays, merge.as_ref(), &mut jobs).inspect_err(|_| {
            if !jobs.is_empty() {
                console::note(what_is_queued(&arrays, &jobs));
            }
        })?;
        self.report(&submission, &unfinished, &jobs, merge_job)?;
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
        let (program, before_command) = launcher()?;
        let out = absolute(sweep.folder())?;
        let mut job_arguments = vec![absolute(&self.job.path)?, format!("--out={out}")];
        job_arguments.extend(self.job.options.set.iter().map(|setting| format!("--set={setting}")));
        job_arguments.extend(self.job.options.sweep.map(|number| format!("--sweep={number}")));
        job_arguments.extend(self.parts.rows().map(|rows| format!("--parts={rows}")));
        let usual = USUAL_SHARDS.min(sweep.job().total_points());
        Ok(Submission {
            name: sweep.name().to_owned(),
            folder: Path::new(&out).join(format!("{}.slurm", sweep.name())),
            program: [vec![absolute(&program)?], before_command].concat(),
            job_arguments,
            shards: self.shards.or(sweep.shard_count()?).unwrap_or(usual),
        })
    }

    /// Adds the arrays to `jobs` as they are queued, and gives the merge's job.
    fn submit_all(
        &self,
        arrays: &[Script],
        merge: Option<&Script>,
        jobs: &mut Vec<Queued>,
    ) -> Result<Option<Queued>> {
        for array in arrays {
            let options = sbatch::options(&self.sbatch_options, jobs.first());
            jobs.push(self.submit(array, &options, &format!("SHARDS_JOB_{}", jobs.len() + 1))?);
        }
        let given = [&self.sbatch_options[..], &self.merge_option[..]].concat();
        let mut options = sbatch::options(&given, jobs.first());
        if !jobs.is_empty() {
            // `afterok` would leave the merge pending for ever after one failed point or task.
            options.push(format!("--dependency=afterany:{}", numbers(jobs, ":")));
        }
        merge.map(|merge| self.submit(merge, &options, "MERGE_JOB")).transpose()
    }

    /// In a dry run, the job's number is `stand_in`.
    fn submit(&self, script: &Script, options: &[String], stand_in: &str) -> Result<Queued> {
        let arguments = script.sbatch_arguments(options);
        if !self.dry_run {
            return sbatch::submit(&arguments);
        }
        let (path, text) = (script.path.display(), &script.text);
        let command = sbatch::command_line(&arguments);
        console::print(format_args!("==> {path} <==\n{text}\n{command}\n"))?;
        Ok(Queued { number: stand_in.to_owned(), cluster: None })
    }

    fn report(
        &self,
        submission: &Submission,
        shards: &[u64],
        jobs: &[Queued],
        merge_job: Option<Queued>,
    ) -> Result<()> {
        let which =
            format!("{} of {} shards ({})", shards.len(), submission.shards, slurm::ranges(shards));
        let (jobs, own_parts) = (listed(jobs), "Each writes its own parts, so there is no merge.");
        let summary = match (self.dry_run, jobs.is_empty(), merge_job) {
            (_, true, None) => return console::print("Every shard has written its parts."),
            (true, true, _) => {
                "Dry run: every shard is finished, so only the merge would run.".to_owned()
            }
            (true, false, None) => format!("Dry run: {which} would run. {own_parts}"),
            (true, false, _) => format!("Dry run: {which} would run, and then the merge."),
            (false, true, Some(merge)) => {
                format!("Every shard is finished. Submitted the merge as job {merge}.")
            }
            (false, false, None) => format!("Submitted {which} as job {jobs}. {own_parts}"),
            (false, false, Some(merge)) => {
                format!("Submitted {which} as job {jobs}, and the merge as job {merge}.")
            }
        };
        console::print(format_args!("{summary}\nScripts and logs: {}", submission.folder.display()))
    }
}

/// For when `sbatch` has taken the first of `arrays` as `jobs`, and then refused something.
fn what_is_queued(arrays: &[Script], jobs: &[Queued]) -> String {
    let shards = |arrays: &[Script]| {
        slurm::ranges(&Vec::from_iter(arrays.iter().flat_map(|array| array.shards.clone())))
    };
    let (queued, refused) = arrays.split_at(jobs.len());
    if refused.is_empty() {
        return format!("The shards are queued (job {}): merge once they end.", listed(jobs));
    }
    let cluster = jobs[0].cluster.iter().map(|name| format!("--clusters={} ", slurm::quote(name)));
    format!(
        "Shards {} are queued (job {}) and will run, but shards {} are not, and no merge is. Submit \
         again once the queued ones have ended, which queues only what is left. Or withdraw them \
         with `scancel {}{}`.",
        shards(queued),
        listed(jobs),
        shards(refused),
        String::from_iter(cluster),
        numbers(jobs, " ")
    )
}

fn listed(jobs: &[Queued]) -> String {
    jobs.iter().map(Queued::to_string).collect::<Vec<_>>().join(", ")
}

fn numbers(jobs: &[Queued], separator: &str) -> String {
    jobs.iter().map(|job| &job.number[..]).collect::<Vec<_>>().join(separator)
}

/// A path that means the same on every node. Links stay, as nodes may mount their targets elsewhere.
fn absolute(path: &Path) -> Result<String> {
    let absolute = std::path::absolute(path).map_err(|error| Error::io("locate", path, error))?;
    absolute.into_os_string().into_string().map_err(|path| {
        let cause = format!("{} is not valid UTF-8, so no script can name it", path.display());
        Error::argument(cause, "rename it")
    })
}
