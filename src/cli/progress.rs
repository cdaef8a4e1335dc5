//! Showing a sweep's events: a bar on a terminal, and occasional plain lines in a log.

use std::cell::RefCell;
use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::{console, vocabulary};
use crate::interrupt::Interrupt;
use crate::sweep::{Control, Event, Stage, units};
use crate::wording::count;

const REDRAW: Duration = Duration::from_millis(100);

/// A log gets a line whenever a stage's age has doubled, within these bounds.
const SHORTEST_PAUSE: Duration = Duration::from_secs(2);
const LONGEST_PAUSE: Duration = Duration::from_secs(600);

/// A control that reports to stderr until it is dropped. If `quiet`, it shows warnings only.
pub fn control(interrupt: &Interrupt, quiet: bool) -> Control<'static> {
    let reporter = RefCell::new(Reporter { meter: None, quiet });
    Control::new()
        .vocabulary(vocabulary::words)
        .interrupt(interrupt)
        .on_event(move |event| reporter.borrow_mut().show(event))
}

/// Does some `work` with such a control, and with a way to print while its bar is out of the way.
pub fn between_results<T>(
    interrupt: &Interrupt,
    quiet: bool,
    work: impl FnOnce(&Control<'_>, &dyn Fn(&mut dyn FnMut())) -> T,
) -> T {
    let reporter = RefCell::new(Reporter { meter: None, quiet });
    let control = Control::new().interrupt(interrupt).on_event(|x| reporter.borrow_mut().show(x));
    work(&control, &|print| reporter.borrow().above_bar(print))
}

struct Reporter {
    meter: Option<Meter>,
    quiet: bool,
}

impl Reporter {
    fn show(&mut self, event: Event) {
        match event {
            Event::Warning(text) => self.above_bar(|| console::warn(text)),
            _ if self.quiet => {}
            Event::Note(text) => self.above_bar(|| console::note(text)),
            Event::Progress { stage, done, total } => {
                self.meter.take_if(|meter| meter.stage != stage || done < meter.done_at_start);
                self.meter.get_or_insert_with(|| Meter::new(stage, done)).update(done, total);
            }
        }
    }

    fn above_bar(&self, print: impl FnOnce()) {
        match self.meter.as_ref().and_then(|meter| meter.bar.as_ref()) {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }
}

/// The progress of one stage.
struct Meter {
    stage: Stage,
    started: Instant,
    done_at_start: u64,
    /// The age at which to show it next.
    due: Duration,
    bar: Option<ProgressBar>,
}

impl Meter {
    fn new(stage: Stage, done_at_start: u64) -> Self {
        let bar = io::stderr().is_terminal().then(new_bar).filter(|bar| !bar.is_hidden());
        let due = if bar.is_some() { Duration::ZERO } else { SHORTEST_PAUSE };
        Self { stage, started: Instant::now(), done_at_start, due, bar }
    }

    fn update(&mut self, done: u64, total: u64) {
        let age = self.started.elapsed();
        if age < self.due {
            return;
        }
        let name = match self.stage {
            Stage::Computing => "Computing",
            Stage::Merging => "Merging",
            Stage::Checking => "Checking",
            Stage::Exporting => "Exporting",
            Stage::Fitting => "Fitting",
        };
        let figures = self.figures(done, total, age);
        match &self.bar {
            Some(bar) => {
                bar.update(|state| {
                    state.set_len(total);
                    state.set_pos(done);
                });
                bar.set_prefix(name);
                bar.set_message(figures);
                self.due = age + (age / 2).min(REDRAW);
            }
            None => {
                console::note(match self.stage {
                    Stage::Fitting => format!("{name}: {figures}"),
                    _ => format!("{name}: {} of {} points, {figures}", count(done), count(total)),
                });
                self.due = age + age.min(LONGEST_PAUSE);
            }
        }
    }

    fn figures(&self, done: u64, total: u64, age: Duration) -> String {
        let percent = super::phrases::percent_done(done, total);
        // The first batches are tiny, and say nothing of the speed. Nor does a search have one.
        if done == self.done_at_start || age < REDRAW / 4 || self.stage == Stage::Fitting {
            return percent;
        }
        let speed = (done - self.done_at_start) as f64 / age.as_secs_f64();
        let left = units::duration(total.saturating_sub(done) as f64 / speed);
        format!("{percent}, {}, {left} left", units::speed(speed))
    }
}

fn new_bar() -> ProgressBar {
    let style = ProgressStyle::with_template("{prefix:9} {bar:24.cyan/blue} {wide_msg}");
    let style = style.unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(1).with_style(style).with_finish(ProgressFinish::AndClear)
}
