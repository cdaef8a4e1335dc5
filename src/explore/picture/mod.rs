//! A figure of a sweep, finished or not, in memory that does not grow with the sweep.

mod bands;
mod cells;
mod choice;
mod dataset;
mod quantiles;
mod request;
mod scatter;
mod split;
mod style;
mod variable;
mod view;

pub use request::{PictureRequest, Wanted};

use super::caption;
use crate::error::{Error, Result};
use crate::interrupt::Interrupt;
use crate::message::{Message, Term, message};
use crate::plot::Figure;
use crate::sweep::Sweep;
use crate::wording::count;
use dataset::{Dataset, RowCounts};
use split::Split;
use style::Style;
use view::{Chart, View};

pub struct Picture {
    pub figure: Figure,
    /// What it shows, as a noun phrase.
    pub description: String,
    /// What is missing from it, in sentences.
    pub caveats: Vec<Message>,
    /// The outputs that could be shown.
    pub outputs: Vec<String>,
}

pub fn draw(sweep: &Sweep, request: &PictureRequest, interrupt: &Interrupt) -> Result<Picture> {
    if !sweep.store_path().exists() && sweep.shard_count()?.is_some() {
        let remedy = message!("run ", Term::Merge, " first, which also takes in unfinished shards");
        return Err(Error::argument("the results are still in their shards", remedy));
    }
    let data = Dataset::new(sweep);
    let styled = [(&Term::Log, &request.log), (&Term::Linear, &request.linear)];
    let styled = styled.into_iter().flat_map(|(role, names)| names.iter().map(move |n| (role, n)));
    for (role, name) in styled.chain(request.labels.iter().map(|label| (&Term::Label, &label.0))) {
        data.column(role, name)?;
    }
    let view = choice::choose(&data, request)?;
    if request.overlay && !matches!(view.chart, Chart::Curves { .. }) {
        let remedy = message!("give ", Term::X, " an axis and ", Term::Y, " outputs");
        return Err(Error::argument(message!(Term::Overlay, " joins curves"), remedy));
    }
    let style = Style { data: &data, view: &view, request };
    let (panels, key, counts) = match &view.chart {
        Chart::Heat { x, y, colour } => cells::heat_map(&style, [x, y], colour, interrupt)?,
        Chart::Curves { x, y, series, overlaid } => {
            cells::curves(&style, (x, series.as_ref()), (y, *overlaid), interrupt)?
        }
        Chart::Bands { time, y, series } => {
            bands::bands(&style, (time, series.as_ref()), y, interrupt)?
        }
        Chart::Scatter { x, y, colour, readings } => {
            let abreast = readings.as_ref().and(x[0].along).map(|across| across.len as usize);
            scatter::scatter(&style, [x, y], colour, abreast, interrupt)?
        }
    };
    let caveats = caveats(&data, counts);
    let mut caption = vec![caption::setting(data.job(), view.slices())];
    caption.extend(legend(&view.chart).into_iter().chain(reduction(&data)));
    caption.extend(chaos(&data, counts).into_iter().chain(caveats.iter().map(Message::to_string)));
    let figure = Figure {
        title: request.title.clone().unwrap_or_default(),
        caption,
        panels_per_row: panels_per_row(&view, panels.len()),
        panels,
        key,
    };
    Ok(Picture { figure, description: view.describe(), caveats, outputs: sweep.value_names() })
}

/// Whether the sweep has a column `name` in which some row holds exactly `text`.
pub fn holds_text(sweep: &Sweep, name: &str, text: &str) -> bool {
    let data = Dataset::new(sweep);
    let split =
        data.column(&Term::At, name).and_then(|column| Split::new(&data, &Term::At, column));
    split.is_ok_and(|split| split.texts.contains(text))
}

/// Two kinds of panel make rows and columns; one kind wraps into a block.
fn panels_per_row(view: &View, panels: usize) -> usize {
    let is_stacked = match &view.chart {
        Chart::Curves { y, overlaid, .. } => y.len() > 1 && !overlaid,
        Chart::Scatter { y, .. } | Chart::Bands { y, .. } => y.len() > 1,
        Chart::Heat { .. } => false,
    };
    match view.facets.last() {
        last if is_stacked || view.facets.len() > 1 => last.map_or(1, |facet| facet.len()),
        _ if panels == 4 => 2,
        _ if panels > 9 => 4,
        _ => panels.min(3),
    }
}

/// What the marks stand for, where that is more than one row each.
fn legend(chart: &Chart) -> Option<String> {
    match chart {
        Chart::Bands { .. } => Some(bands::LEGEND.to_owned()),
        Chart::Scatter { readings: Some(time), .. } => {
            let (name, first, last) =
                (&time.column.name, time.label(0), time.label(time.len() - 1));
            Some(format!(
                "A dot for each of {} values of {name}, from {first} to {last}.",
                time.len()
            ))
        }
        _ => None,
    }
}

fn reduction(data: &Dataset<'_>) -> Option<String> {
    let job = data.job();
    let axes: Vec<&str> = job.reduced_axes().iter().map(|&k| job.axes()[k].name.as_str()).collect();
    data.is_reduced().then(|| format!("Reduced over {}.", axes.join(", ")))
}

fn all_rows(data: &Dataset<'_>) -> String {
    let unit = if data.is_reduced() { "rows" } else { "points" };
    format!("the sweep's {} {unit}", count(data.rows()))
}

fn chaos(data: &Dataset<'_>, RowCounts { chaotic, .. }: RowCounts) -> Option<String> {
    let verb = if data.is_reduced() { "hold chaotic points" } else { "are chaotic" };
    (chaotic > 0).then(|| format!("{} of {} {verb}.", count(chaotic), all_rows(data)))
}

fn caveats(data: &Dataset<'_>, counts: RowCounts) -> Vec<Message> {
    let (RowCounts { done, failed, is_damaged, .. }, all) = (counts, all_rows(data));
    let mut caveats = Vec::new();
    if done < data.rows() {
        caveats.push(format!("Unfinished: {} of {all} are done.", count(done)).into());
    }
    if failed > 0 {
        let verb = if data.is_reduced() { "hold failed points" } else { "failed" };
        caveats.push(format!("{} of {all} {verb}.", count(failed)).into());
    }
    if is_damaged {
        caveats.push(message!(
            "Damaged results count as unfinished: ",
            Term::Run,
            " recomputes them."
        ));
    }
    caveats
}
