//! The shape of src/: imports run one way, and only `cli` knows of the command line.

mod imports;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use imports::{Imports, Names};

/// The top modules. None imports from a layer above its own.
const LAYERS: &[&[&str]] = &[
    &["python"],
    &["cli", "probes"],
    &["explore"],
    &["sweep"],
    &["store", "export", "plot"],
    &["error"],
    &["job"],
    &["space", "tabular"],
    &["analysis"],
    &["integrate"],
    &["point"],
    &["model"],
    &["expr"],
    &["numerics"],
    &["interrupt", "job_error", "limits", "message", "sorting", "spelling", "system", "wording"],
];

#[test]
fn imports_form_no_circle() {
    let circles = circles(&imports::read(Path::new("src")));
    assert!(circles.is_empty(), "these imports lie on circles:\n{}", circles.join("\n"));
}

#[test]
fn imports_point_downwards() {
    let faults = upward(&imports::read(Path::new("src")));
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn only_the_command_line_names_flags_and_commands() {
    let stem = |file: &PathBuf| format!("episweep {}", file.file_stem().unwrap().display());
    let commands: Vec<String> = files(Path::new("src/cli/commands")).iter().map(stem).collect();
    assert!(commands.contains(&"episweep run".into()));
    let is_flag = |word: &str| {
        word.strip_prefix("--").is_some_and(|name| name.starts_with(char::is_alphabetic))
    };
    for file in files(Path::new("src")).iter().filter(|file| !file.starts_with("src/cli")) {
        let text = String::from_utf8_lossy(&fs::read(file).unwrap()).into_owned();
        let is_text = !text.contains('\0');
        for line in text.lines().filter(|_| is_text) {
            let names_one = line.split(|c: char| !c.is_alphanumeric() && c != '-').any(is_flag)
                || commands.iter().any(|command| line.contains(command));
            assert!(!names_one, "{} should use a `message::Term`: {line}", file.display());
        }
    }
}

#[test]
fn faults_are_seen_through_re_exports_and_not_in_tests_or_text() {
    let folder = tempfile::tempdir().unwrap();
    for (file, text) in [
        ("lib.rs", "mod job; mod sweep;"),
        ("job/mod.rs", "mod a; mod b; mod c; pub use {a::A, b::B as Other}; pub struct Job;"),
        ("job/a.rs", "use super::{Job, Other}; fn f<'a>() { '\"'; crate::sweep::run() }"),
        ("job/b.rs", "// super::A\n#[cfg(test)] mod tests { use super::super::A; }"),
        ("job/c.rs", "use crate::job::{self, A}; const C: &str = \"\\\" crate::sweep::run\";"),
        ("sweep.rs", "pub fn run() {}"),
    ] {
        let file = folder.path().join(file);
        fs::create_dir_all(file.parent().unwrap()).unwrap();
        fs::write(file, text).unwrap();
    }
    let imports = imports::read(folder.path());
    assert_eq!(circles(&imports), ["job imports a::A", "job::a imports super::Job"]);
    assert_eq!(upward(&imports), ["job::a imports crate::sweep::run, which lies above it"]);
}

/// The imports that lie on a circle among the files and folders of one folder.
fn circles(imports: &Imports) -> Vec<String> {
    // Each end stands for the file or folder that holds it, in the folder that holds both.
    let ends = |(from, to): &(Names, Names)| {
        let shared = from.iter().zip(to).take_while(|(a, b)| a == b).count();
        let member = |module: &Names| (shared, module[..module.len().min(shared + 1)].join("::"));
        (member(from), member(to))
    };
    let mut next: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
    for (from, to) in imports.keys().map(ends) {
        next.entry(from).or_default().insert(to);
    }
    let comes_back = |(from, to)| {
        let (mut seen, mut waiting) = (BTreeSet::new(), vec![to]);
        while let Some(member) = waiting.pop() {
            let onward = next.get(&member).into_iter().flatten();
            waiting.extend(onward.filter(|&onward| seen.insert(onward)).cloned());
        }
        seen.contains(&from)
    };
    let circular = imports.iter().filter(|(modules, _)| comes_back(ends(modules)));
    circular.map(|((from, _), path)| format!("{} imports {path}", from.join("::"))).collect()
}

fn upward(imports: &Imports) -> Vec<String> {
    let layer = |top: &String| LAYERS.iter().position(|layer| layer.contains(&top.as_str()));
    let fault = |((from, to), path): (&(Names, Names), &String)| {
        let fault = match (layer(from.first()?), layer(to.first()?)) {
            (Some(from), Some(to)) if from <= to => return None,
            (Some(_), Some(_)) => "which lies above it",
            _ => "and one of the two is in none of the LAYERS",
        };
        Some(format!("{} imports {path}, {fault}", from.join("::")))
    };
    imports.iter().filter_map(fault).collect()
}

fn files(path: &Path) -> Vec<PathBuf> {
    match path.read_dir() {
        Ok(entries) => entries.flat_map(|entry| files(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.to_owned()],
    }
}
