//! Traces as a stack of panels on one time axis.

use super::courses::{Quantity, Traces};
use crate::analysis::solver::Trajectory;
use crate::error::{Error, Result};
use crate::explore::caption;
use crate::message::{Term, message};
use crate::plot::{Axis, Curve, Datum, Figure, Key, Marks, Panel, Scale, Spread};
use crate::spelling::suggest;

pub const MOST_OVERLAID: u64 = 12;
const MOST_PANELS: usize = 12;
const MOST_COMPARTMENTS_TOGETHER: usize = 10;

/// One panel: its label, and what it shows of each trace.
type Strip = (String, Vec<Quantity>);

/// A panel for each of the columns `shown`, or a usual set. `log` applies to the infection.
pub fn figure(traces: &Traces<'_>, shown: &[String], log: bool) -> Result<Figure> {
    let strips = if shown.is_empty() { usual_strips(traces) } else { named_strips(traces, shown)? };
    let times = traces.followed().flat_map(|(_, course)| course.times.iter().copied());
    let time = Axis::new("time", Scale::new(times.collect(), false));
    let panels = strips.iter().map(|strip| panel(traces, strip, &time, log)).collect();
    let names = match traces.courses.len() as u64 {
        1 if strips.iter().all(|strip| strip.1.len() == 1) => None,
        1 => Some(traces.flows.compartments.clone()),
        points => Some((0..points).map(|point| traces.name(point)).collect()),
    };
    let ordered = traces.courses.len() > 1 && traces.job.axes().len() == 1;
    let key = names.map_or(Key::None, |names| Key::Series { title: String::new(), names, ordered });
    let mut caption = vec![caption::setting(traces.job, std::iter::empty())];
    caption.extend(
        traces.failures().map(|(name, status)| format!("Failed: {name} ({}).", status.name())),
    );
    Ok(Figure { title: String::new(), caption, panels, panels_per_row: 1, key })
}

fn usual_strips(traces: &Traces<'_>) -> Vec<Strip> {
    let count = traces.flows.compartments.len();
    let together = traces.courses.len() == 1 && (2..=MOST_COMPARTMENTS_TOGETHER).contains(&count);
    let susceptible = (0..count).find(|&k| !traces.flows.is_infected(k)).filter(|_| !together);
    let is_usual = |quantity: Quantity| match quantity {
        Quantity::Compartment(k) => Some(k) == susceptible,
        Quantity::Time | Quantity::Log10Prevalence => false,
        Quantity::Incidence | Quantity::Prevalence | Quantity::SeasonFactor(_) => true,
    };
    let all = ("compartments".to_owned(), (0..count).map(Quantity::Compartment).collect());
    let others = traces.quantities().into_iter().filter(|named| is_usual(named.1));
    let others = others.map(|(name, quantity)| (name, vec![quantity]));
    together.then_some(all).into_iter().chain(others).take(MOST_PANELS).collect()
}

fn named_strips(traces: &Traces<'_>, shown: &[String]) -> Result<Vec<Strip>> {
    if shown.len() > MOST_PANELS {
        let cause = message!(Term::Y, format!(" names {} columns", shown.len()));
        return Err(Error::argument(cause, format!("name at most {MOST_PANELS}")));
    }
    let quantities = traces.quantities();
    let strip = |name: &String| match quantities.iter().find(|named| named.0 == *name) {
        Some(&(_, quantity)) => Ok((name.clone(), vec![quantity])),
        None => {
            let remedy = suggest(name, quantities.iter().map(|named| named.0.as_str()));
            let cause = format!(" names `{name}`, which a trace does not have");
            Err(Error::argument(message!(Term::Y, cause), remedy))
        }
    };
    shown.iter().map(strip).collect()
}

fn panel(traces: &Traces<'_>, (label, quantities): &Strip, time: &Axis, log: bool) -> Panel {
    // The logarithm of the prevalence is known far below the smallest double.
    let in_exponents = log && quantities[..] == [Quantity::Prevalence];
    let is_infection = match quantities[..] {
        [Quantity::Compartment(k)] => traces.flows.is_infected(k),
        [quantity] => quantity == Quantity::Incidence,
        _ => false,
    };
    let is_log = in_exponents || (log && is_infection);
    let (mut curves, mut spread) = (Vec::new(), Spread::default());
    for (point, course) in traces.followed() {
        // The decline after an epidemic's end has no floor, and would squash the troughs before it.
        let last_shown = if is_log { traces.own_ends[point as usize] } else { f64::INFINITY };
        for (k, &quantity) in quantities.iter().enumerate() {
            let series = match (traces.courses.len(), quantities.len()) {
                (1, 1) => None,
                (1, _) => Some(k),
                _ => Some(point as usize),
            };
            let points =
                points(course, if in_exponents { Quantity::Log10Prevalence } else { quantity });
            let shown = points.iter().take_while(|point| point.0 <= last_shown);
            shown.filter_map(|point| point.1.value()).for_each(|value| spread.include(value));
            curves.push(Curve { series, points });
        }
    }
    // A season that all the traces share belongs to none of them.
    if curves.len() > 1 && curves.windows(2).all(|pair| pair[0].points == pair[1].points) {
        curves.truncate(1);
        curves[0].series = None;
    }
    let scale = if in_exponents { Scale::of_exponents(spread) } else { Scale::new(spread, is_log) };
    let y = Axis::new(label, scale).padded();
    Panel { title: String::new(), x: time.clone(), y, marks: Marks::Curves(curves) }
}

fn points(course: &Trajectory, quantity: Quantity) -> Vec<(f64, Datum)> {
    let datum = |&value: &f64| if value.is_finite() { Datum::Value(value) } else { Datum::Null };
    course.times.iter().copied().zip(quantity.of(course).iter().map(datum)).collect()
}
