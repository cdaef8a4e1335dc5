//! `episweep completions`

use clap::Args;
use clap_complete::Shell;

use crate::cli::command::{Command, Exit};
use crate::cli::console;
use crate::error::Result;
use crate::interrupt::Interrupt;

/// Prints a script that makes a shell complete episweep's commands
#[derive(Args)]
#[command(after_help = "Example, for ~/.bashrc: source <(episweep completions bash)")]
pub struct Arguments {
    /// [default: the shell named by $SHELL, or bash]
    shell: Option<Shell>,

    #[arg(skip)]
    program: Box<clap::Command>,
}

impl Command for Arguments {
    const RESUMES: bool = false;

    fn run(mut self, _: &Interrupt) -> Result<Exit> {
        let shell = self.shell.or_else(Shell::from_env).unwrap_or(Shell::Bash);
        // The generator panics if its writer fails, as a closed pipe would.
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut self.program, "episweep", &mut script);
        console::print_with(|out| out.write_all(&script)).map(|()| Exit::Done)
    }
}

impl Arguments {
    pub fn completing(self, program: clap::Command) -> Self {
        Self { program: program.into(), ..self }
    }
}
