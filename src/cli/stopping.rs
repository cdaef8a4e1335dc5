//! Stopping within two seconds of a signal or a time limit.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;
use std::{env, process, thread};

use signal_hook::consts::{SIGINT, SIGTERM, SIGXCPU, SIGXFSZ};
use signal_hook::iterator::Signals;

use super::{Exit, console};
use crate::interrupt::Interrupt;

/// How long work may take to wind down before the process ends without it. That is safe, because
/// stores and exports survive being killed at any moment.
const GRACE: Duration = Duration::from_millis(1600);

/// An interrupt that Ctrl-C, SIGTERM and the CPU-time limit raise.
///
/// SIGHUP is left alone: a handler would undo `nohup`.
pub fn watch_signals() -> Interrupt {
    let interrupt = Interrupt::new();
    // With any handler, a write past the file-size limit fails instead of ending the process.
    let signals = signal_hook::flag::register(SIGXFSZ, Arc::new(AtomicBool::new(false)))
        .and_then(|_| Signals::new([SIGINT, SIGTERM, SIGXCPU]));
    match signals {
        Ok(mut signals) => stop_after(&interrupt, move || {
            signals.forever().next();
        }),
        Err(error) => console::warn(format_args!("signals will stop this at once: {error}")),
    }
    interrupt
}

/// Raises `interrupt` once `limit` has passed.
pub fn limit_time(interrupt: &Interrupt, limit: Duration) {
    stop_after(interrupt, move || thread::sleep(limit));
}

fn stop_after(interrupt: &Interrupt, wait: impl FnOnce() + Send + 'static) {
    let interrupt = interrupt.clone();
    thread::spawn(move || {
        wait();
        interrupt.raise();
        thread::sleep(GRACE);
        console::note(how_to_resume());
        process::exit(Exit::Resumable as i32);
    });
}

pub fn how_to_resume() -> String {
    let words: Vec<String> = env::args_os().map(|word| word.to_string_lossy().into()).collect();
    let command = shlex::try_join(words.iter().map(String::as_str)).unwrap_or_default();
    format!("Stopped early. To resume, run the same command: {command}")
}
