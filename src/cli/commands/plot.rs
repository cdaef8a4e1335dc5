//! `episweep plot`

use std::path::PathBuf;

use clap::Args;

use crate::cli::arguments::{JobArguments, key_and_value};
use crate::cli::command::{Command, Exit};
use crate::cli::numbers::number;
use crate::cli::{console, vocabulary};
use crate::error::{Error, Result};
use crate::explore::picture::{self, PictureRequest, Wanted};
use crate::explore::{format_of, save_figure};
use crate::expr::Unit;
use crate::interrupt::Interrupt;
use crate::sweep::Sweep;
use crate::tabular::ColumnKind;

const EXAMPLES: &str = "\
Examples:
  episweep plot job.toml
  episweep plot job.toml --x t0 --y epsilon --color final_size --at R0=1.5 --output map.svg
  episweep plot job.toml --x t0 --y final_size,waves --color R0 --facet gamma";

const MOST_CONTOURS: usize = 50;

/// Draws a sweep, finished or not, as PNG or SVG
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    job: JobArguments,

    /// The column across
    #[arg(long, value_name = "NAME")]
    x: Option<String>,

    /// The column upwards: an axis for a heat map, or one or more outputs for curves
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    y: Vec<String>,

    /// Draws the outputs of --y in one panel, on one scale
    #[arg(long, requires = "y", conflicts_with = "color")]
    overlay: bool,

    /// The column shown as colour: an output on a heat map, or an axis among curves
    #[arg(long, alias = "colour", value_name = "NAME")]
    color: Option<String>,

    /// One panel for each value of this axis; two axes make rows and columns
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    facet: Vec<String>,

    /// Keeps only the nearest value of an axis, or several as in R0=1.2,1.5
    #[arg(long, value_name = "KEY=VALUE", value_parser = key_and_value)]
    at: Vec<(String, String)>,

    /// The picture, ending in .png or .svg [default: NAME.png beside the store]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Shows a column on a logarithmic scale
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    log: Vec<String>,

    /// Shows a column on a linear scale, even if its values are spaced logarithmically
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    linear: Vec<String>,

    /// The levels of a heat map's contours, as in 0.5,0.7,0.9, or `none`
    #[arg(long, value_name = "LEVELS", allow_hyphen_values = true)]
    contours: Option<String>,

    /// Writes TEXT in place of a column's name
    #[arg(long, value_name = "NAME=TEXT", value_parser = key_and_value)]
    label: Vec<(String, String)>,

    /// A heading above the picture
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
}

fn contour_levels(text: &str, unit: Unit) -> Result<Vec<f64>> {
    if text.split(',').count() > MOST_CONTOURS {
        let remedy = format!("give at most {MOST_CONTOURS}");
        return Err(Error::argument("--contours has too many levels", remedy));
    }
    let levels = text.split(',').filter(|_| text != "none");
    levels.map(|level| number("--contours", level, unit)).collect()
}

/// The values that `--at NAME=LIST` asks for. A text may itself hold commas.
fn wanted(sweep: &Sweep, (name, list): (String, String)) -> Result<(String, Vec<Wanted>)> {
    let kind = sweep.columns().iter().find(|field| field.name == name).map(|field| field.kind);
    let is_whole = kind == Some(ColumnKind::Text) && picture::holds_text(sweep, &name, &list);
    let value = |word: &str| match (kind, number("--at", word, sweep.job().model().time_unit)) {
        // An unknown name is the worse fault, and `draw` reports it.
        (Some(ColumnKind::Text), _) | (None, Err(_)) => Ok(Wanted::Text(word.to_owned())),
        (_, number) => number.map(Wanted::Number),
    };
    let words = list.split(|letter| letter == ',' && !is_whole).map(str::trim);
    Ok((name, words.map(value).collect::<Result<_>>()?))
}

impl Command for Arguments {
    const RESUMES: bool = true;

    fn run(self, interrupt: &Interrupt) -> Result<Exit> {
        let sweep = self.job.open()?;
        let path =
            self.output.unwrap_or_else(|| sweep.folder().join(format!("{}.png", sweep.name())));
        let format = format_of(&path)?;
        let is_unguided = self.x.is_none() && self.y.is_empty() && self.color.is_none();
        let unit = sweep.job().model().time_unit;
        let request = PictureRequest {
            x: self.x,
            y: self.y,
            overlay: self.overlay,
            colour: self.color,
            facets: self.facet,
            at: self.at.into_iter().map(|at| wanted(&sweep, at)).collect::<Result<_>>()?,
            log: self.log,
            linear: self.linear,
            contours: self.contours.map(|levels| contour_levels(&levels, unit)).transpose()?,
            labels: self.label,
            title: self.title,
        };
        let picture = picture::draw(&sweep, &request, interrupt)?;
        sweep.warn_if_outdated(&crate::cli::progress::control(interrupt, true))?;
        save_figure(&picture.figure, format, &path)?;
        picture.caveats.iter().for_each(|caveat| console::warn(caveat.worded(vocabulary::words)));
        console::print(format_args!("Drew {}: {}", picture.description, path.display()))?;
        if is_unguided {
            let outputs = picture.outputs.join(", ");
            console::note(format_args!(
                "To choose otherwise, use --x, --y, --color, --facet and --at. Outputs: {outputs}."
            ));
        }
        Ok(Exit::Done)
    }
}
