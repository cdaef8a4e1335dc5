//! The commands for getting started: one point, the built-in models, a first job.

mod eval;
mod init;
mod models;

use std::path::PathBuf;

use clap::{CommandFactory, Subcommand};

use super::{Cli, Exit, console};
use crate::error::Result;
use crate::interrupt::Interrupt;
use crate::job;

#[derive(Subcommand)]
pub enum Command {
    /// Solves one point and prints its columns, with no files
    #[command(after_help = "Example: episweep eval sir R0=1.5 gamma=52 epsilon=0.5 i=1e-4")]
    Eval(eval::Arguments),

    /// Lists the built-in models, or prints one with its equations, parameters and columns
    Models {
        /// The model to print, in the form that a job file takes
        name: Option<String>,
    },

    /// Writes a commented job to start from, and the schema that lets editors complete its keys
    Init {
        /// The job file to write, or the folder for it. An existing file is never replaced
        #[arg(default_value = init::DEFAULT_NAME)]
        path: PathBuf,
    },

    /// Prints the JSON Schema of job files
    Schema,

    /// Prints a script that makes a shell complete episweep's commands
    #[command(after_help = "Example, for ~/.bashrc: source <(episweep completions bash)")]
    Completions {
        /// [default: the shell named by $SHELL, or bash]
        shell: Option<clap_complete::Shell>,
    },
}

impl Command {
    pub fn run(self, interrupt: &Interrupt) -> Result<Exit> {
        match self {
            Self::Eval(arguments) => return eval::run(&arguments, interrupt),
            Self::Models { name: None } => console::print(models::list())?,
            Self::Models { name: Some(name) } => console::print(models::describe(&name)?)?,
            Self::Init { path } => init::run(&path)?,
            Self::Schema => console::print(job::schema().trim_end())?,
            Self::Completions { shell } => print_completions(shell)?,
        }
        Ok(Exit::Done)
    }
}

fn print_completions(shell: Option<clap_complete::Shell>) -> Result<()> {
    let shell = shell.or_else(clap_complete::Shell::from_env).unwrap_or(clap_complete::Shell::Bash);
    // The generator panics if its writer fails, as a closed pipe would.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "episweep", &mut script);
    console::print_with(|out| out.write_all(&script))
}
