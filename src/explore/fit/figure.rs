//! The data as dots, and what the best fits expect as curves.

use super::fitter::Fitter;
use super::outcome::{Fit, Optimum};
use crate::error::{Error, Result};
use crate::explore::caption;
use crate::interrupt::Interrupt;
use crate::message::{Term, message};
use crate::model::{LOG_LIKELIHOOD, Observed};
use crate::plot::{Axis, Curve, Datum, Figure, Key, Marks, Panel, Scale, Spread, short};

const MOST_PANELS: u64 = 24;
const MOST_CURVES: usize = 4;
/// An optimum is drawn if its log-likelihood is within this of the best.
const WORTH_DRAWING: f64 = 10.0;
/// A curve has about this many points, and at least one for each row.
const CURVE_POINTS: f64 = 400.0;

impl Fitter {
    /// Refuses a picture with more panels than can be read, before the work is done.
    pub fn check_figure(&self) -> Result<()> {
        let panels =
            self.fitting.count().saturating_mul(self.job().model().observations().len() as u64);
        if panels <= MOST_PANELS {
            return Ok(());
        }
        let cause =
            format!("a picture has room for {MOST_PANELS} series of data, and this is {panels}");
        Err(Error::argument(cause, message!("choose some places or values with ", Term::Settings)))
    }

    /// A panel for each observation of each of `fits`.
    pub fn figure(&self, fits: &[Fit], interrupt: &Interrupt) -> Result<Figure> {
        self.check_figure()?;
        let observations = self.job().model().observations().len();
        let mut panels = Vec::new();
        for fit in fits {
            for observation in 0..observations {
                panels.push(self.panel(fit, observation, interrupt)?);
            }
        }
        let name = |rank| if rank == 1 { "best fit".into() } else { format!("optimum {rank}") };
        let key = match fits.iter().map(|fit| drawn(fit).count()).max() {
            Some(curves @ 2..) => Key::Series {
                title: String::new(),
                names: (1..=curves).map(name).collect(),
                ordered: false,
            },
            _ => Key::None,
        };
        let mut caption = vec![format!(
            "Dots are the data, and curves what the fit expects. {}",
            caption::setting(self.job(), std::iter::empty())
        )];
        caption.extend(fits.iter().map(summary));
        let panels_per_row = match (fits.len(), panels.len()) {
            (1, ..=4) | (_, ..=3) => 1,
            (_, 4) => 2,
            _ if (2..=4).contains(&observations) => observations,
            _ => 3,
        };
        Ok(Figure { title: String::new(), caption, panels, panels_per_row, key })
    }

    fn panel(&self, fit: &Fit, observation: usize, interrupt: &Interrupt) -> Result<Panel> {
        let rows = self.fitting.observed(fit.point, observation);
        let (fine, mut curves) = (filled_in(rows), Vec::new());
        let mut spread: Spread = rows.iter().map(|row| row.value).collect();
        for (rank, optimum) in drawn(fit).enumerate() {
            let trial: Vec<Vec<f64>> = optimum.values.iter().map(|&value| vec![value]).collect();
            let expected =
                self.fitting.expected(((fit.point, &trial), observation), &fine, interrupt)?;
            expected.iter().filter(|x| x.is_finite()).for_each(|&value| spread.include(value));
            let datum =
                |value: f64| if value.is_finite() { Datum::Value(value) } else { Datum::Null };
            let points = fine.iter().zip(expected).map(|(row, value)| (row.time, datum(value)));
            curves.insert(0, Curve { series: Some(rank), points: points.collect() });
        }
        let times = Scale::new(rows.iter().map(|row| row.time).collect(), false);
        let name = &self.job().model().observations()[observation].name;
        Ok(Panel {
            title: fit.title().unwrap_or_default(),
            x: Axis::new(caption::in_unit("time", self.job().time_unit()), times).padded(),
            y: Axis::new(name, Scale::new(spread, false)).padded(),
            marks: Marks::Fitted {
                curves,
                data: rows.iter().map(|row| [row.time, row.value]).collect(),
            },
        })
    }
}

fn drawn(fit: &Fit) -> impl Iterator<Item = &Optimum> {
    let is_close = |x: &&Optimum| x.log_likelihood > fit.optima[0].log_likelihood - WORTH_DRAWING;
    fit.optima.iter().take(MOST_CURVES).take_while(is_close)
}

/// The rows, with more between them.
fn filled_in(rows: &[Observed]) -> Vec<Observed> {
    let mut fine = vec![rows[0]];
    for [before, after] in rows.array_windows() {
        let gap = after.time - before.time;
        let parts = (CURVE_POINTS * gap / (rows[rows.len() - 1].time - rows[0].time)).ceil() as u32;
        fine.extend((1..=parts).map(|part| f64::from(part) / f64::from(parts)).map(|share| {
            Observed {
                time: before.time + share * gap,
                spacing: before.spacing + share * (after.spacing - before.spacing),
                value: f64::NAN,
            }
        }));
    }
    fine
}

fn summary(fit: &Fit) -> String {
    let estimates =
        fit.estimates.iter().map(|x| format!("{} = {} ({})", x.name, short(x.best, 4), x.span(4)));
    let others = ["R0", LOG_LIKELIHOOD]
        .into_iter()
        .filter(|name| fit.estimates.iter().all(|x| x.name != *name));
    let others = others.filter_map(|name| {
        Some(format!(
            "{name} = {}",
            short(fit.optima.first()?.columns.get(name)?.as_f64()?, caption::DIGITS)
        ))
    });
    let all = estimates.chain(others).reduce(|all, next| format!("{all}, {next}"));
    let subject = fit.title().unwrap_or_else(|| "Best fit, with 95% intervals".into());
    format!("{subject}: {}.", all.unwrap_or_else(|| "no fit".into()))
}
