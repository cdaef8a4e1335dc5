//! `episweep fit`

use std::path::{Path, PathBuf};

use clap::Args;

use crate::cli::arguments::{ModelArguments, thread_count};
use crate::cli::command::{Command, Exit};
use crate::cli::{console, progress, vocabulary};
use crate::error::{Error, Result};
use crate::explore::fit::{Fit, FitRequest, Fitter};
use crate::explore::{format_of, save_figure};
use crate::interrupt::Interrupt;
use crate::plot::Format;

const EXAMPLES: &str = "\
The job needs an [observed.NAME] section. The parameters that are written { from, to } are fitted,
once for each place and each value of any other axis.

Examples:
  episweep fit job.toml --output fit.png
  episweep fit job.toml 'gamma={from=0.1,to=1}' city=Lyon --json";

/// Fits parameters to observed counts: every optimum, and 95% intervals
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    model: ModelArguments,

    /// Draws the data against the fit (.png or .svg)
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,

    /// The size of the first scan [default: 512 for one parameter, doubling up to 32768]
    #[arg(long, value_name = "N")]
    points: Option<usize>,

    /// Picks the points of that scan
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,

    /// The results do not depend on it [default: one for each core]
    #[arg(long, value_name = "N", value_parser = thread_count())]
    threads: Option<usize>,

    /// Shows no progress, and no notes on how the files were read
    #[arg(long, short)]
    quiet: bool,

    /// Prints one JSON object a line, for each fit
    #[arg(long)]
    json: bool,
}

impl Command for Arguments {
    const RESUMES: bool = false;

    fn run(self, interrupt: &Interrupt) -> Result<Exit> {
        let load = |settings: &[_]| self.model.job(settings);
        let fitter =
            Fitter::new(&FitRequest { load: &load, seed: self.seed, points: self.points })?;
        let picture = self.output.as_deref().map(|path| picture(&fitter, path)).transpose()?;
        if let Some(threads) = self.threads {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build_global();
            pool.map_err(|error| {
                Error::argument(
                    format!("cannot start {threads} threads: {error}"),
                    "lower --threads",
                )
            })?;
        }
        fitter.job().notes().iter().filter(|_| !self.quiet).for_each(console::note);
        fitter.job().warnings().iter().chain(&fitter.warning).for_each(console::warn);

        let (mut fits, mut count, mut failures) = (Vec::new(), 0, 0);
        progress::between_results(interrupt, self.quiet, |control, above_bar| {
            fitter.run(control, |fit| {
                let mut printed = Ok(());
                above_bar(&mut || printed = self.print(&fit, count == 0));
                (count, failures) = (count + 1, failures + u64::from(fit.has_failed()));
                fits.extend(picture.is_some().then_some(fit));
                printed
            })
        })?;
        if let Some((path, format)) = picture {
            save_figure(&fitter.figure(&fits, interrupt)?, format, path)?;
            console::note(format_args!("Wrote {}", path.display()));
        }
        Ok(Exit::finished(failures))
    }
}

impl Arguments {
    fn print(&self, fit: &Fit, is_first: bool) -> Result<()> {
        let gap = if is_first { "" } else { "\n" };
        console::print(if self.json {
            fit.json().to_string()
        } else {
            format!("{gap}{}", fit.text())
        })?;
        fit.doubts().iter().for_each(|doubt| console::warn(doubt.worded(vocabulary::words)));
        Ok(())
    }
}

fn picture<'a>(fitter: &Fitter, path: &'a Path) -> Result<(&'a Path, Format)> {
    fitter.check_figure()?;
    Ok((path, format_of(path)?))
}
