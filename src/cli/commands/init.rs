//! `episweep init`

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use clap::Args;

use crate::cli::command::{Command, Exit};
use crate::cli::console;
use crate::error::{Error, Result};
use crate::interrupt::Interrupt;
use crate::job;

const DEFAULT_NAME: &str = "job.toml";
const STARTER: &str = include_str!("starter.toml");
/// The name that the starter's first line refers to.
const SCHEMA_NAME: &str = "episweep.schema.json";

/// Writes a commented job to start from, and the schema that lets editors complete its keys
#[derive(Args)]
pub struct Arguments {
    /// The job file to write, or the folder for it. An existing file is never replaced
    #[arg(default_value = DEFAULT_NAME)]
    path: PathBuf,
}

impl Command for Arguments {
    const RESUMES: bool = false;

    fn run(self, _: &Interrupt) -> Result<Exit> {
        write_starter(&self.path).map(|()| Exit::Done)
    }
}

fn write_starter(path: &Path) -> Result<()> {
    let job_path = job_path(path);
    let folder = job_path.parent().unwrap_or(Path::new(""));
    fs::create_dir_all(folder).map_err(|error| Error::io("create", folder, error))?;
    if !write_new(&job_path, STARTER)? {
        let cause = format!("{} exists already, and was left as it is", job_path.display());
        return Err(Error::argument(cause, "give another name, as in `episweep init other.toml`"));
    }
    let (schema_path, schema) = (folder.join(SCHEMA_NAME), job::schema());
    if !write_new(&schema_path, &schema)?
        && !fs::read(&schema_path).is_ok_and(|old| old == schema.as_bytes())
    {
        console::warn(format_args!(
            "{} is not this version's schema, and was left as it is: `episweep schema` prints the current one",
            schema_path.display()
        ));
    }
    let typed = job_path.to_string_lossy();
    let typed = shlex::try_quote(&typed).unwrap_or(typed.clone());
    console::print(format_args!("Wrote {}. Next: episweep run {typed}", job_path.display()))
}

fn job_path(path: &Path) -> PathBuf {
    let is_folder = path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator);
    match path.extension() {
        _ if is_folder => path.join(DEFAULT_NAME),
        Some(_) => path.to_owned(),
        None => path.with_extension("toml"),
    }
}

/// Returns `false`, and writes nothing, if the file exists.
fn write_new(path: &Path, text: &str) -> Result<bool> {
    let mut file = match File::create_new(path) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => return Ok(false),
        file => file.map_err(|error| Error::io("create", path, error))?,
    };
    file.write_all(text.as_bytes()).map_err(|error| {
        // Half a file would make the next attempt refuse.
        fs::remove_file(path).ok();
        Error::io("write", path, error)
    })?;
    Ok(true)
}
