//! Traces as a stack of panels on one time axis.

use indexmap::IndexSet;

use super::courses::Traces;
use super::quantities::{Quantity, Strip};
use crate::analysis::solver::Trajectory;
use crate::error::{Error, Result};
use crate::explore::caption;
use crate::message::{Term, message};
use crate::plot::{Axis, Curve, Datum, Figure, Key, Marks, Panel, Scale, Spread};

const MOST_STRIPS: usize = 12;
const MOST_COMPARTMENTS_TOGETHER: usize = 10;
const MOST_USUAL_GROUPS: usize = 6;

/// A row of panels for each item that is shown, or for a usual set. `log` applies to the infection.
///
/// Colours tell the members of a strip apart, with the traces side by side; or else the traces.
pub fn figure(traces: &Traces<'_>, log: bool) -> Result<Figure> {
    let (shown, count) = (&traces.quantities.shown, traces.courses.len());
    if shown.len() > MOST_STRIPS {
        let cause = message!(Term::Y, format!(" names {} columns", shown.len()));
        return Err(Error::argument(cause, format!("name at most {MOST_STRIPS}")));
    }
    let strips = if shown.is_empty() { usual_strips(traces) } else { shown.clone() };
    let groups = strips.iter().filter(|strip| strip.members.len() > 1);
    let labels: IndexSet<&str> = groups.flat_map(|x| &x.members).map(|x| x.0.as_str()).collect();
    let times = traces.followed().flat_map(|(_, course)| course.times.iter().copied());
    let time = Scale::new(times.collect(), false);
    let time = Axis::new(caption::in_unit("time", traces.job.time_unit()), time);
    let painter = Painter { traces, labels: &labels, time, log };
    let mut panels: Vec<Panel> = strips.iter().flat_map(|strip| painter.row(strip)).collect();

    let trace_names = (0..count).map(|trace| traces.name(trace));
    let panels_per_row = if labels.is_empty() { 1 } else { count };
    let series = |names, ordered| Key::Series { title: String::new(), names, ordered };
    let key = match (labels.is_empty(), count) {
        (true, 1) => Key::None,
        (true, _) => series(trace_names.collect(), traces.job.axes_of_times().start == 1),
        (false, _) => {
            panels.iter_mut().zip(trace_names).for_each(|(panel, name)| panel.title = name);
            series(labels.iter().map(|&label| label.to_owned()).collect(), false)
        }
    };
    let mut caption = vec![caption::setting(traces.job, std::iter::empty())];
    caption.extend(
        traces.failures().map(|(name, status)| format!("Failed: {name} ({}).", status.name())),
    );
    Ok(Figure { title: String::new(), caption, panels, panels_per_row, key })
}

/// For one trace its compartments, and for several the first that is not infected. Then the totals.
fn usual_strips(traces: &Traces<'_>) -> Vec<Strip> {
    let (flows, is_alone) = (traces.flows, traces.courses.len() == 1);
    let names = &flows.compartments;
    let strip = |name: &str, places: std::ops::Range<usize>, skipped: usize| Strip {
        name: name.to_owned(),
        is_infection: places.clone().all(|k| flows.is_infected(k)),
        members: places
            .map(|k| (names[k].get(skipped..).unwrap_or_default().into(), Quantity::Compartment(k)))
            .collect(),
    };
    let mut strips: Vec<Strip> = if is_alone && flows.groups.len() < names.len() {
        let groups =
            flows.groups.iter().map(|(name, all)| strip(name, all.clone(), name.len() + 1));
        let mut groups: Vec<Strip> = groups.collect();
        // The members of a finer stratum would leave too few colours for those of the coarsest.
        let fewest = groups.iter().map(|group| group.members.len()).filter(|&len| len > 1).min();
        groups.retain(|group| Some(group.members.len()) <= fewest);
        groups.truncate(MOST_USUAL_GROUPS);
        groups
    } else if is_alone && (2..=MOST_COMPARTMENTS_TOGETHER).contains(&names.len()) {
        vec![strip("compartments", 0..names.len(), 0)]
    } else {
        let susceptible = (0..names.len()).find(|&k| !flows.is_infected(k));
        susceptible.map(|k| strip(&names[k], k..k + 1, 0)).into_iter().collect()
    };
    let totals = traces.quantities.all.iter().filter(|(_, quantity)| {
        matches!(quantity, Quantity::Incidence | Quantity::Prevalence | Quantity::SeasonFactor(_))
    });
    strips.extend(totals.map(|(name, quantity)| Strip::single(name, *quantity, flows)));
    strips.truncate(MOST_STRIPS);
    strips
}

struct Painter<'a> {
    traces: &'a Traces<'a>,
    /// Those of the members of all strips.
    labels: &'a IndexSet<&'a str>,
    time: Axis,
    log: bool,
}

impl Painter<'_> {
    fn row(&self, strip: &Strip) -> Vec<Panel> {
        let (count, is_log) = (self.traces.courses.len(), self.log && strip.is_infection);
        let is_overlaid = self.labels.is_empty();
        // The logarithm of the prevalence is known far below the smallest double.
        let in_exponents = is_log && matches!(strip.members[..], [(_, Quantity::Prevalence)]);
        let mut panels: Vec<Vec<Curve>> = Vec::new();
        panels.resize_with(if is_overlaid { 1 } else { count }, Vec::new);
        let mut spread = Spread::default();
        for (trace, course) in self.traces.followed() {
            // The decline after an epidemic's end has no floor, and would squash the troughs before it.
            let last_shown = if is_log { self.traces.own_ends[trace] } else { f64::INFINITY };
            for (label, quantity) in &strip.members {
                let (panel, series) = match is_overlaid {
                    true => (0, (count > 1).then_some(trace)),
                    false => (trace, self.labels.get_index_of(label.as_str())),
                };
                let points = points(
                    course,
                    if in_exponents { Quantity::Log10Prevalence } else { *quantity },
                );
                let shown = points.iter().take_while(|point| point.0 <= last_shown);
                shown.filter_map(|point| point.1.value()).for_each(|value| spread.include(value));
                panels[panel].push(Curve { series, points });
            }
        }
        // A season that all the traces share belongs to none of them.
        if let [curves] = &mut panels[..]
            && is_overlaid
            && curves.len() > 1
            && curves.windows(2).all(|pair| pair[0].points == pair[1].points)
        {
            curves.truncate(1);
            curves[0].series = None;
        }
        let scale =
            if in_exponents { Scale::of_exponents(spread) } else { Scale::new(spread, is_log) };
        let y = Axis::new(&strip.name, scale).padded();
        let panel = |curves| Panel {
            title: String::new(),
            x: self.time.clone(),
            y: y.clone(),
            marks: Marks::Curves(curves),
        };
        panels.into_iter().map(panel).collect()
    }
}

fn points(course: &Trajectory, quantity: Quantity) -> Vec<(f64, Datum)> {
    let datum = |&value: &f64| if value.is_finite() { Datum::Value(value) } else { Datum::Null };
    course.times.iter().copied().zip(quantity.of(course).iter().map(datum)).collect()
}
