//! Stopping within two seconds of a signal or a time limit.

use std::time::Duration;
use std::{env, process, thread};

use jiff::{Span, SpanRelativeTo};

use super::command::Exit;
use super::console;
use crate::interrupt::Interrupt;
use crate::system;

/// How long work may take to wind down before the process ends without it. That is safe, because
/// stores and exports survive being killed at any moment.
const GRACE: Duration = Duration::from_millis(1600);

/// An interrupt that Ctrl-C and the system's other requests to stop raise.
pub fn watch_signals(resumes: bool) -> Interrupt {
    let interrupt = Interrupt::new();
    match system::catch_stop_signals() {
        Ok(wait) => stop_after(&interrupt, resumes, wait),
        Err(error) => console::warn(format_args!("signals will stop this at once: {error}")),
    }
    interrupt
}

/// Raises `interrupt` once `limit` has passed.
pub fn limit_time(interrupt: &Interrupt, resumes: bool, limit: Duration) {
    stop_after(interrupt, resumes, move || thread::sleep(limit));
}

/// Reads `8h`, `1h30m`, `2d`, `12:00:00`, `1-00:00:00` and the like, or a plain number of seconds.
pub fn parse_time_limit(text: &str) -> Result<Duration, &'static str> {
    let with_units = || {
        let span: Span = text.parse().ok()?;
        Some(span.to_duration(SpanRelativeTo::days_are_24_hours()).ok()?.as_secs_f64())
    };
    (text.parse().ok().or_else(|| slurm_days(text)).or_else(with_units))
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .filter(|limit| !limit.is_zero())
        .ok_or("write a positive length of time, such as 90s, 45m, 8h, 12:00:00 or 1-00:00:00")
}

/// The seconds of Slurm's `days-hours`, `days-hours:minutes` and `days-hours:minutes:seconds`.
fn slurm_days(text: &str) -> Option<f64> {
    let (days, clock) = text.split_once('-')?;
    let mut units = [86_400.0, 3600.0, 60.0, 1.0].into_iter();
    let seconds = |field: &str| Some(f64::from(field.parse::<u32>().ok()?) * units.next()?);
    [days].into_iter().chain(clock.split(':')).map(seconds).sum()
}

fn stop_after(interrupt: &Interrupt, resumes: bool, wait: impl FnOnce() + Send + 'static) {
    let interrupt = interrupt.clone();
    thread::spawn(move || {
        wait();
        interrupt.raise();
        thread::sleep(GRACE);
        report(resumes);
        process::exit(Exit::Resumable as i32);
    });
}

/// Says that a command stopped early, and how to go on if it `resumes`.
pub fn report(resumes: bool) {
    if !resumes {
        return console::note("Stopped early, with nothing kept.");
    }
    let words: Vec<String> = env::args_os().map(|word| word.to_string_lossy().into()).collect();
    let command = shlex::try_join(words.iter().map(String::as_str)).unwrap_or_default();
    console::note(format_args!("Stopped early. To resume, run the same command: {command}"));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn time_limits_are_read_as_people_write_them() {
        let limits = ["90", "0.5s", "500ms", "45m", "1.5h", "1h30m", "2d", "12:00:00"];
        let seconds = limits.map(|text| parse_time_limit(text).unwrap().as_secs_f64());
        assert_eq!(seconds, [90.0, 0.5, 0.5, 2700.0, 5400.0, 5400.0, 172_800.0, 43_200.0]);
        let slurm = ["1-00:00:00", "2-12", "0-01:30"].map(|text| parse_time_limit(text).unwrap());
        assert_eq!(slurm.map(|limit| limit.as_secs()), [86_400, 216_000, 5400]);
        for text in ["1-", "1-2:3:4:5", "0-0", "", "soon", "-1h", "0", "NaN", "1e300", "1 month"] {
            assert!(parse_time_limit(text).is_err(), "{text}");
        }
    }
}
