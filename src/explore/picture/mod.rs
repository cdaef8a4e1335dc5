//! A figure of a sweep, finished or not, in memory that does not grow with the sweep.

mod cells;
mod choice;
mod scatter;
mod split;
mod style;
mod table;
mod view;

use super::caption;
use crate::error::{Error, Result};
use crate::interrupt::Interrupt;
use crate::job::wording::count;
use crate::plot::Figure;
use crate::sweep::Sweep;
use style::Style;
use table::{Table, Tally};
use view::{Kind, View};

/// What the user asked for, by the names of columns. Everything may be left open.
#[derive(Clone, Debug, Default)]
pub struct Request {
    pub x: Option<String>,
    pub y: Vec<String>,
    /// Whether the curves of `y` share their panels.
    pub overlay: bool,
    pub colour: Option<String>,
    pub facets: Vec<String>,
    /// Each column with a comma-separated list of its values.
    pub at: Vec<(String, String)>,
    pub log: Vec<String>,
    pub linear: Vec<String>,
    pub contours: Option<Vec<f64>>,
    pub labels: Vec<(String, String)>,
    pub title: Option<String>,
}

pub struct Picture {
    pub figure: Figure,
    /// What it shows, as a noun phrase.
    pub description: String,
    /// What is missing from it, in sentences.
    pub caveats: Vec<String>,
    /// The outputs that could be shown.
    pub outputs: Vec<String>,
}

pub fn draw(sweep: &Sweep, request: &Request, interrupt: &Interrupt) -> Result<Picture> {
    let table = Table::new(sweep);
    let styled = [("--log", &request.log), ("--linear", &request.linear)];
    let styled = styled.into_iter().flat_map(|(flag, names)| names.iter().map(move |n| (flag, n)));
    for (flag, name) in styled.chain(request.labels.iter().map(|label| ("--label", &label.0))) {
        table.column(flag, name)?;
    }
    let view = choice::choose(&table, request)?;
    if request.overlay && !matches!(view.kind, Kind::Curves { .. }) {
        return Err(Error::argument("--overlay joins curves", "give --x an axis and --y outputs"));
    }
    let style = Style { table: &table, view: &view, request };
    let (panels, key, tally) = match &view.kind {
        Kind::Heat { x, y, colour } => cells::heat_map(&style, [x, y], colour, interrupt)?,
        Kind::Curves { x, y, series, overlaid } => {
            cells::curves(&style, (x, series.as_ref()), (y, *overlaid), interrupt)?
        }
        Kind::Scatter { x, y, colour } => scatter::scatter(&style, [x, y], colour, interrupt)?,
    };
    let caveats = caveats(&table, tally);
    let mut caption = vec![caption::setting(table.job(), view.slices())];
    caption.extend(reduction(&table).into_iter().chain(caveats.iter().cloned()));
    let figure = Figure {
        title: request.title.clone().unwrap_or_default(),
        caption,
        panels_per_row: panels_per_row(&view, panels.len()),
        panels,
        key,
    };
    Ok(Picture { figure, description: view.describe(), caveats, outputs: sweep.value_names() })
}

/// Two kinds of panel make rows and columns; one kind wraps into a block.
fn panels_per_row(view: &View, panels: usize) -> usize {
    let is_stacked = match &view.kind {
        Kind::Curves { y, overlaid, .. } => y.len() > 1 && !overlaid,
        Kind::Scatter { y, .. } => y.len() > 1,
        Kind::Heat { .. } => false,
    };
    match view.facets.last() {
        last if is_stacked || view.facets.len() > 1 => last.map_or(1, |facet| facet.len()),
        _ if panels == 4 => 2,
        _ if panels > 9 => 4,
        _ => panels.min(3),
    }
}

fn reduction(table: &Table<'_>) -> Option<String> {
    let job = table.job();
    let axes: Vec<&str> = job.reduced_axes().iter().map(|&k| job.axes()[k].name.as_str()).collect();
    table.is_reduced().then(|| format!("Reduced over {}.", axes.join(", ")))
}

fn caveats(table: &Table<'_>, Tally { done, failed, is_damaged }: Tally) -> Vec<String> {
    let unit = if table.is_reduced() { "rows" } else { "points" };
    let all = format!("the sweep's {} {unit}", count(table.rows()));
    let mut caveats = Vec::new();
    if done < table.rows() {
        caveats.push(format!("Unfinished: {} of {all} are done.", count(done)));
    }
    if failed > 0 {
        let verb = if table.is_reduced() { "hold failed points" } else { "failed" };
        caveats.push(format!("{} of {all} {verb}.", count(failed)));
    }
    if is_damaged {
        caveats.push("Damaged results count as unfinished: `episweep run` recomputes them.".into());
    }
    caveats
}
