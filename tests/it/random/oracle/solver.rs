//! Compiles and runs the C solver, and keeps its answers on disk.

use std::collections::HashMap;
use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use super::answer::Numbers;

macro_rules! sources {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../solver/", $name)))),*] };
}

const SOURCES: [(&str, &str); 8] = sources![
    "solver.h",
    "algebra.c",
    "course.c",
    "graph.c",
    "main.c",
    "midpoint.c",
    "stepper.c",
    "threshold.c"
];
/// Pairs of doubles need every product rounded where it is written.
const FLAGS: [&str; 6] = ["-O3", "-march=native", "-ffp-contract=off", "-Wno-psabi", "-lm", "-o"];

pub struct Solver {
    /// Named after the sources, so that no other solver's answers are found in it.
    folder: PathBuf,
}

impl Solver {
    /// Compiles the solver into a folder in `parent`, unless it is there.
    pub fn build(parent: &Path) -> Self {
        let folder = parent.join(format!("solver-{}", digest(SOURCES)));
        if !folder.join("solver").exists() {
            fs::create_dir_all(&folder).unwrap();
            let scratch = tempfile::tempdir_in(&folder).unwrap();
            for (name, text) in SOURCES {
                fs::write(scratch.path().join(name), text).unwrap();
            }
            let mut compiler = Command::new("cc");
            compiler.current_dir(&scratch).args(SOURCES[1..].iter().map(|source| source.0));
            let status = compiler.args(FLAGS).arg("solver").status();
            assert!(status.expect("a C compiler named cc").success());
            fs::rename(scratch.path().join("solver"), folder.join("solver")).unwrap();
        }
        Self { folder }
    }

    /// Solves `problem` at those of `points` that it has not been solved at before. A guess only
    /// starts the search for R0.
    pub fn run(&self, problem: &str, points: &[Vec<f64>], guesses: &[Option<f64>]) -> Vec<Numbers> {
        let path = self.folder.join(digest(problem));
        let kept = fs::read_to_string(&path).unwrap_or_default();
        let whole_lines = kept.split_inclusive('\n').filter(|line| line.ends_with('\n'));
        let mut answers: HashMap<&str, &str> =
            whole_lines.filter_map(|line| line.trim_end_matches('\n').split_once('|')).collect();
        let key = |point: &Vec<f64>| point.iter().map(|x| format!("{x:e} ")).collect();
        let keys: Vec<String> = points.iter().map(key).collect();
        let missing = keys.iter().zip(guesses).filter(|x| !answers.contains_key(x.0.as_str()));
        let missing: Vec<(&String, f64)> =
            missing.map(|(key, guess)| (key, guess.filter(|&x| x > 1e-9).unwrap_or(1.0))).collect();

        let found = if missing.is_empty() { String::new() } else { self.solve(problem, &missing) };
        if !found.is_empty() {
            answers.extend(missing.iter().map(|(key, _)| key.as_str()).zip(found.lines()));
            let lines = answers.iter().map(|(key, answer)| format!("{key}|{answer}\n"));
            fs::write(path, lines.collect::<String>()).unwrap();
        }
        keys.iter().map(|key| Numbers::parse(answers[key.as_str()])).collect()
    }

    fn solve(&self, problem: &str, points: &[(&String, f64)]) -> String {
        let mut input: File = tempfile::tempfile().unwrap();
        let lines: String = points.iter().map(|(key, guess)| format!("{key}{guess:e}\n")).collect();
        write!(input, "{problem}{lines}").unwrap();
        input.rewind().unwrap();
        let output = Command::new(self.folder.join("solver")).stdin(input).output().unwrap();
        // A problem that is too large for its arrays leaves every point undecided.
        if output.status.code() == Some(3) {
            return "\n".repeat(points.len());
        }
        assert!(output.status.success(), "the solver ended with {}", output.status);
        String::from_utf8(output.stdout).unwrap()
    }
}

fn digest(content: impl Hash) -> String {
    let mut hasher = DefaultHasher::new();
    content.hash(&mut hasher);
    format!("{:016x}", hasher.finish())
}
