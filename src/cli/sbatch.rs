//! Calling `sbatch`, and making sense of its options and its answer.

use std::process::{Command, Stdio};
use std::{env, fmt};

use super::slurm::quote;
use crate::error::{Error, Result};

/// It overrides a script's own `--array`, and would make an array of the merge too.
const ARRAY_VARIABLE: &str = "SBATCH_ARRAY_INX";

/// A job that is in the queue.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Queued {
    pub number: String,
    pub cluster: Option<String>,
}

impl fmt::Display for Queued {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.number)?;
        self.cluster.iter().try_for_each(|cluster| write!(f, " on {cluster}"))
    }
}

/// Submits a script. What `sbatch` has to say goes to stderr.
pub fn submit(arguments: &[String]) -> Result<Queued> {
    let failure = |cause| Error::Program { name: "sbatch", cause };
    let mut command = Command::new("sbatch");
    command.args(arguments).env_remove(ARRAY_VARIABLE).stderr(Stdio::inherit());
    let output = command.output().map_err(|error| {
        failure(format!(
            "could not be started ({error}): submit from a node that has Slurm, or see the \
             scripts with --dry-run"
        ))
    })?;
    if !output.status.success() {
        let cause =
            format!("refused the job ({}): mend its options and submit again", output.status);
        return Err(failure(cause));
    }
    let answer = String::from_utf8_lossy(&output.stdout);
    queued(&answer).ok_or_else(|| {
        failure(format!("answered {:?}, with no job number: look in `squeue`", answer.trim()))
    })
}

/// What [`submit`] does, for a shell.
pub fn command_line(arguments: &[String]) -> String {
    let unset = env::var_os(ARRAY_VARIABLE).map(|_| format!("env -u {ARRAY_VARIABLE} "));
    let words: Vec<String> = arguments.iter().map(|word| quote(word)).collect();
    format!("{}sbatch {}", unset.unwrap_or_default(), words.join(" "))
}

/// The user's `options` without `--quiet`, which would keep back the job's number. If they leave
/// Slurm a choice of clusters, it is held to that of the `first` job, as dependencies end there.
pub fn options(given: &[String], first: Option<&Queued>) -> Vec<String> {
    let audible = |option: &String| match option.strip_prefix('-') {
        Some("-qui" | "-quie" | "-quiet" | "Q") => None,
        Some(letters) if letters.chars().all(|letter| "HOQsvW".contains(letter)) => {
            Some(option.replace('Q', "")).filter(|rest| rest != "-" || letters.is_empty())
        }
        _ => Some(option.clone()),
    };
    let is_choice = |option: &String| {
        let name = option.split('=').next();
        option.starts_with("-M") || matches!(name, Some("--cluster" | "--clusters"))
    };
    let has_choice = given.iter().any(is_choice)
        || ["SBATCH_CLUSTERS", "SLURM_CLUSTERS"].iter().any(|name| env::var_os(name).is_some());
    let cluster = first.and_then(|job| job.cluster.as_ref()).filter(|_| has_choice);
    given
        .iter()
        .filter_map(audible)
        .chain(cluster.map(|name| format!("--clusters={name}")))
        .collect()
}

/// From `123`, `123;cluster` or, where a site's wrapper ignores `--parsable`, a sentence.
fn queued(answer: &str) -> Option<Queued> {
    answer.lines().rev().find_map(|line| {
        let line =
            line.trim().trim_start_matches("Submitted batch job ").replace(" on cluster ", ";");
        let number = line.split([';', ' ']).next().filter(|word| word.parse::<u64>().is_ok())?;
        let cluster = line.split_once(';').and_then(|(_, rest)| rest.split_whitespace().next());
        Some(Queued { number: number.to_owned(), cluster: cluster.map(str::to_owned) })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_job_is_found_in_any_usual_answer() {
        let job = |answer| queued(answer).map(|job| job.to_string());
        assert_eq!(job("42\n").unwrap(), "42");
        for answer in ["42;west\n", "Welcome\nSubmitted batch job 42 on cluster west\n"] {
            assert_eq!(job(answer).unwrap(), "42 on west");
        }
        assert_eq!(job("done\n"), None);
    }
}
