//! How a caller steers long work and hears from it.

use std::num::NonZeroUsize;
use std::thread;

use crate::error::{Error, Result, StoreFault};
use crate::interrupt::Interrupt;
use crate::message::{Message, Vocabulary, neutral};

/// The threads to use, the switch to stop by, and a listener for progress.
///
/// ```
/// use episweep::Interrupt;
/// use episweep::sweep::{Control, Event};
///
/// let stop = Interrupt::new();
/// let control = Control::new().threads(4).interrupt(&stop).on_event(|event| {
///     if let Event::Progress { done, total, .. } = event {
///         eprintln!("{done} of {total}");
///     }
/// });
/// ```
#[derive(Default)]
pub struct Control<'a> {
    threads: Option<NonZeroUsize>,
    pub(crate) interrupt: Interrupt,
    listener: Option<Box<dyn Fn(Event) + 'a>>,
    vocabulary: Option<Vocabulary>,
}

/// Something to tell the user. Events come on the caller's own thread.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Event {
    /// How far a stage has come, in points. It is sent often.
    #[non_exhaustive]
    Progress {
        /// What is being done.
        stage: Stage,
        /// The points finished, including those of earlier runs.
        done: u64,
        /// The points in all.
        total: u64,
    },
    /// A fact of interest, such as what differs from the previous sweep.
    Note(String),
    /// Something that may need the user's attention.
    Warning(String),
}

/// A pass over a sweep's points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Solving the points that the store lacks.
    Computing,
    /// Copying from the shards' stores.
    Merging,
    /// Reading the store against its checksums.
    Checking,
    /// Writing the results.
    Exporting,
    /// Searching for the best fits. Its progress is in hundredths of a fit.
    Fitting,
}

impl<'a> Control<'a> {
    /// All cores, no way to stop, and silence.
    pub fn new() -> Self {
        Self::default()
    }

    /// Computes on this many threads; 0 means one for each core. Results do not depend on it.
    #[must_use]
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = NonZeroUsize::new(threads);
        self
    }

    /// Stops soon after `interrupt` is raised, keeping what is finished.
    #[must_use]
    pub fn interrupt(mut self, interrupt: &Interrupt) -> Self {
        self.interrupt = interrupt.clone();
        self
    }

    /// Passes every event to `listener`.
    #[must_use]
    pub fn on_event(mut self, listener: impl Fn(Event) + 'a) -> Self {
        self.listener = Some(Box::new(listener));
        self
    }

    /// Words warnings and problems in a front end's own terms.
    pub(crate) fn vocabulary(mut self, vocabulary: Vocabulary) -> Self {
        self.vocabulary = Some(vocabulary);
        self
    }

    pub(super) fn describe(&self, error: &Error) -> String {
        error.worded(self.vocabulary.unwrap_or(neutral))
    }

    pub(super) fn warn(&self, message: impl Into<Message>) {
        self.tell(Event::Warning(message.into().worded(self.vocabulary.unwrap_or(neutral))));
    }

    pub(crate) fn thread_count(&self) -> usize {
        self.threads.or_else(|| thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get)
    }

    pub(super) fn tell(&self, event: Event) {
        if let Some(listener) = &self.listener {
            listener(event);
        }
    }

    pub(crate) fn progress(&self, stage: Stage, done: u64, total: u64) {
        self.tell(Event::Progress { stage, done, total });
    }

    /// Repeats `write` for as long as another program's transaction is in its way.
    pub(super) fn patiently<T>(&self, mut write: impl FnMut() -> Result<T>) -> Result<T> {
        let mut has_warned = false;
        loop {
            match write() {
                Err(Error::Store { path, fault: StoreFault::Busy }) => {
                    self.interrupt.check()?;
                    if !std::mem::replace(&mut has_warned, true) {
                        let path = path.display();
                        self.warn(format!("waiting for another program's transaction on {path}"));
                    }
                }
                result => return result,
            }
        }
    }
}
