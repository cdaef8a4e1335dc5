//! Submission scripts for Slurm, and the arguments that submit them.
//!
//! `#SBATCH` lines have no reliable quoting, so nothing that a user wrote goes into one: paths and
//! options reach `sbatch` as arguments, and the shell only as quoted words.

use std::fs;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::system;

/// Slurm's default `MaxArraySize` allows indices up to 1000.
const LARGEST_ARRAY: u64 = 1000;

/// What the scripts of one submission share.
pub struct Submission {
    /// The job's name, for `squeue`.
    pub name: String,
    /// For the scripts and their logs; absolute.
    pub folder: PathBuf,
    /// The words that start episweep.
    pub program: Vec<String>,
    /// The job and its flags, as `run` and `merge` both take them.
    pub job_arguments: Vec<String>,
    pub shards: u64,
}

pub struct Script {
    pub path: PathBuf,
    pub text: String,
    /// The shards that it runs.
    pub shards: Vec<u64>,
    log_option: String,
}

pub fn quote(word: &str) -> String {
    let quoter = shlex::Quoter::new().allow_nul(true);
    quoter.quote(word).expect("only NUL is ever refused").into_owned()
}

impl Submission {
    /// The arrays that run these shards, given in ascending order, `at_once` tasks at a time.
    pub fn arrays(&self, shards: &[u64], at_once: Option<u32>) -> Vec<Script> {
        let limit = at_once.map_or(String::new(), |at_once| format!("%{at_once}"));
        let array = |shards: &[u64]| {
            let first = shards[0] / LARGEST_ARRAY * LARGEST_ARRAY;
            let tasks: Vec<u64> = shards.iter().map(|shard| shard - first).collect();
            let (stem, shard) = match first {
                0 => ("shard".to_owned(), "SLURM_ARRAY_TASK_ID".to_owned()),
                _ => (format!("shard-{first}-plus"), format!("(({first} + SLURM_ARRAY_TASK_ID))")),
            };
            let text = format!(
                "{}#SBATCH --array={}{limit}\n\n\
                 # Each task computes one shard into a store of its own, and resumes it if it exists.\n\
                 shard=${shard}\n\
                 threads=${{SLURM_CPUS_PER_TASK:-${{SLURM_CPUS_ON_NODE:-1}}}}\n\n\
                 {} \\\n  --shard \"$shard/{}\" --threads \"$threads\"\n",
                self.heading(""),
                ranges(&tasks),
                self.invocation("run"),
                self.shards,
            );
            Script { shards: shards.to_vec(), ..self.script(&stem, "-%a", text) }
        };
        shards.chunk_by(|a, b| a / LARGEST_ARRAY == b / LARGEST_ARRAY).map(array).collect()
    }

    pub fn merge(&self) -> Script {
        let text = format!(
            "{}\n# Joins the shards and exports the result, or names the shards that are unfinished.\n{}\n",
            self.heading("-merge"),
            self.invocation("merge"),
        );
        self.script("merge", "", text)
    }

    fn heading(&self, suffix: &str) -> String {
        let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "-_.".contains(letter);
        let name = self.name.replace(|letter| !is_plain(letter), "_");
        format!(
            "#!/bin/bash\n# Written by `episweep submit`.\n\
             #SBATCH --job-name={name}{suffix}\n#SBATCH --ntasks=1\n#SBATCH --open-mode=append\n"
        )
    }

    /// With `exec`, Slurm's signals and the exit code pass through no shell.
    fn invocation(&self, command: &str) -> String {
        let program: Vec<String> = self.program.iter().map(|word| quote(word)).collect();
        let mut text = format!("exec {} {command}", program.join(" "));
        for word in &self.job_arguments {
            text += &format!(" \\\n  {}", quote(word));
        }
        text
    }

    fn script(&self, stem: &str, task_pattern: &str, text: String) -> Script {
        let folder = self.folder.to_string_lossy();
        // In a log's name Slurm expands `%`, unless there is a backslash, which it takes out.
        let log = if folder.contains('\\') {
            format!("{}/{stem}.log", folder.replace('\\', "\\\\"))
        } else {
            format!("{}/{stem}{task_pattern}.log", folder.replace('%', "%%"))
        };
        let path = self.folder.join(format!("{stem}.sh"));
        Script { path, text, shards: Vec::new(), log_option: format!("--output={log}") }
    }
}

/// Ascending numbers as `0-3,7,9-10`.
pub fn ranges(numbers: &[u64]) -> String {
    let range = |run: &[u64]| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    };
    numbers.chunk_by(|a, b| a + 1 == *b).map(range).collect::<Vec<_>>().join(",")
}

impl Script {
    pub fn save(&self) -> Result<()> {
        let write = |path: &Path| {
            path.parent().map_or(Ok(()), fs::create_dir_all)?;
            fs::write(path, &self.text)?;
            system::make_executable(path)
        };
        write(&self.path).map_err(|error| Error::io("write", &self.path, error))
    }

    /// Of two options that conflict, `sbatch` heeds the later.
    pub fn sbatch_arguments(&self, options: &[String]) -> Vec<String> {
        let mut arguments = vec!["--parsable".to_owned(), self.log_option.clone()];
        arguments.extend_from_slice(options);
        arguments.push(self.path.to_string_lossy().into_owned());
        arguments
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_of_shards_become_ranges() {
        assert_eq!(ranges(&[0, 1, 2, 3, 7, 9, 10]), "0-3,7,9-10");
    }
}
