//! Working on other threads, while Python's own looks out for Ctrl-C and reports the progress.
//!
//! No thread outlives its call, so a process may fork between calls, as `multiprocessing` does.

use std::panic::resume_unwind;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::{Duration, Instant};

use pyo3::intern;
use pyo3::prelude::*;

use super::vocabulary;
use crate::error::{Error, Result};
use crate::interrupt::Interrupt;
use crate::job::Job;
use crate::message::{Message, Term, message};
use crate::sweep::{Control, Event};
use crate::wording::printable;

const TICK: Duration = Duration::from_millis(100);
/// After this, work that has been told to stop is left to wind down by itself.
const GRACE: Duration = Duration::from_millis(1500);
/// As much as a program's first thread has.
const STACK_BYTES: usize = 8 << 20;

/// What the work is given.
pub struct Worker {
    pub interrupt: Interrupt,
    /// 0 for one on each core.
    threads: usize,
    events: Sender<Event>,
}

impl Worker {
    pub fn control(&self) -> Control<'_> {
        let control = Control::new().threads(self.threads).interrupt(&self.interrupt);
        control.vocabulary(vocabulary::words).on_event(|event| self.tell(event))
    }

    pub fn tell(&self, event: Event) {
        // Nobody listens to work that was left behind.
        self.events.send(event).ok();
    }

    pub fn warn(&self, message: impl Into<Message>) {
        self.tell(Event::Warning(message.into().worded(vocabulary::words)));
    }

    pub fn pass_on_remarks(&self, job: &Job) {
        job.notes().iter().for_each(|note| self.tell(Event::Note(note.clone())));
        job.warnings().iter().for_each(|warning| self.warn(warning));
    }

    /// Does `work` in a rayon pool of its own.
    pub fn in_pool<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads);
        pool.stack_size(STACK_BYTES).build().map_err(no_threads)?.install(work)
    }
}

/// Gives the result of `work`, or the exception that a signal or the `watcher` raises meanwhile.
pub fn watched<T: Send + 'static>(
    watcher: &Bound<'_, PyAny>,
    work: impl FnOnce(&Worker) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let py = watcher.py();
    let threads = watcher.getattr(intern!(py, "threads"))?.extract()?;
    let (interrupt, (sender, receiver)) = (Interrupt::new(), mpsc::channel());
    let worker = Worker { interrupt: interrupt.clone(), threads, events: sender };
    let thread = thread::Builder::new().stack_size(STACK_BYTES).spawn(move || work(&worker));
    let thread = thread.map_err(no_threads)?;
    let mut inbox = Inbox { receiver, progress: None, is_closed: false };
    while !inbox.is_closed {
        let events = py.detach(|| inbox.gather(TICK));
        let shown = events.into_iter().try_for_each(|event| show(watcher, event));
        if let Err(exception) = shown.and_then(|()| py.check_signals()) {
            interrupt.raise();
            py.detach(|| inbox.gather(GRACE));
            return Err(exception);
        }
    }
    Ok(thread.join().unwrap_or_else(|panic| resume_unwind(panic))?)
}

fn no_threads(error: impl std::error::Error) -> Error {
    let remedy = message!("ask for fewer with ", Term::Threads);
    Error::argument(format!("cannot start the threads ({error})"), remedy)
}

struct Inbox {
    receiver: Receiver<Event>,
    /// The latest, which is repeated so that a bar appears even if nothing finishes for long.
    progress: Option<Event>,
    is_closed: bool,
}

impl Inbox {
    /// What comes within `time`, or until the work ends, with the latest progress alone.
    fn gather(&mut self, time: Duration) -> Vec<Event> {
        let (end, mut events) = (Instant::now() + time, Vec::new());
        while let Some(left) = end.checked_duration_since(Instant::now()) {
            match self.receiver.recv_timeout(left) {
                Ok(event @ Event::Progress { .. }) => self.progress = Some(event),
                Ok(event) => events.push(event),
                Err(error) => {
                    self.is_closed = error == RecvTimeoutError::Disconnected;
                    break;
                }
            }
        }
        events.extend(self.progress.clone());
        events
    }
}

fn show(watcher: &Bound<'_, PyAny>, event: Event) -> PyResult<()> {
    match event {
        Event::Progress { stage, done, total } => {
            watcher.call_method1("advance", (format!("{stage:?}"), done, total))
        }
        Event::Note(text) => watcher.call_method1("note", (printable(&text),)),
        Event::Warning(text) => watcher.call_method1("warn", (printable(&text),)),
    }
    .map(drop)
}
