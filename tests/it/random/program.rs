//! Runs episweep on a job, as a user would.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::oracle::{Job, Row, read_rows};

/// A job that needs more CPU seconds than this has stalled, and is ended.
const MOST_SECONDS: u32 = 60;

pub struct Program(pub PathBuf);

impl Program {
    /// Runs a command on `job`, in its folder. The error is what a refusal or a crash said.
    pub fn command(&self, command: &str, job: &Path, flags: &str) -> Result<(), String> {
        let mut process = Command::new("sh");
        process.arg("-c").arg(format!(r#"ulimit -t {MOST_SECONDS}; exec "$0" "$@""#));
        process.arg(&self.0).arg(command).arg(job).args(flags.split_whitespace());
        let output = process.current_dir(job.parent().unwrap()).output().unwrap();
        match output.status.code() {
            Some(0 | 4) => Ok(()),
            _ => Err(format!("{}: {}", output.status, String::from_utf8_lossy(&output.stderr))),
        }
    }

    /// The rows of `job`. A model may refuse `upper_bound`, and the job is then rewritten without.
    pub fn solve(&self, job: &Path) -> Result<Vec<Row>, String> {
        let [store, rows] = ["output", "rows.csv"].map(|name| job.with_file_name(name));
        if store.exists() {
            fs::remove_dir_all(&store).unwrap();
        }
        let run = || self.command("run", job, "--threads 1 --no-export");
        run().or_else(|refusal| {
            let text = fs::read_to_string(job).unwrap();
            if !refusal.contains("upper_bound") {
                return Err(refusal);
            }
            fs::write(job, text.replace(", \"upper_bound\"", "")).unwrap();
            run()
        })?;
        self.command("export", job, "--output rows.csv")?;
        fs::remove_dir_all(store).unwrap();
        Ok(read_rows(&rows))
    }
}

/// Writes the job of one row beside `job`, as `NAME.toml`, for `episweep eval`.
pub fn write_point(job: &Path, row: &Row, name: &str) -> PathBuf {
    let (text, inputs) = (fs::read_to_string(job).unwrap(), Job::read(job).inputs(row));
    let lines = text.lines().filter(|line| !line.starts_with("sample =")).map(|line| match inputs
        .iter()
        .find(|name| line.starts_with(&format!("{name} =")))
    {
        // A derived parameter keeps its expression.
        Some(name) if !line.contains('"') || line.contains('{') => {
            format!("{name} = {:?}\n", row.number(name).unwrap())
        }
        _ => format!("{line}\n"),
    });
    let path = job.with_file_name(format!("{name}.toml"));
    fs::write(&path, lines.collect::<String>()).unwrap();
    path
}
