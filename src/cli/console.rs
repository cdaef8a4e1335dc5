//! Writing results to stdout and remarks to stderr. A closed pipe is no error.
//!
//! Messages quote files, so their control characters are escaped here, in a way that JSON allows.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use super::vocabulary;
use crate::error::{Error, Result};
use crate::wording::printable;

/// Writes `text` and a newline to stdout.
pub fn print(text: impl Display) -> Result<()> {
    print_with(|out| writeln!(out, "{}", printable(&text.to_string())))
}

/// Lets `write` fill stdout, through a buffer.
pub fn print_with(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::io("write to", Path::new("standard output"), error))
        }
        _ => Ok(()),
    }
}

/// Writes a line to stderr, in one piece so that shards sharing a log do not mingle.
pub fn note(text: impl Display) {
    // If stderr fails there is nowhere left to say so, and the work matters more.
    io::stderr().write_all(printable(&format!("{text}\n")).as_bytes()).ok();
}

pub fn warn(text: impl Display) {
    note(format_args!("warning: {text}"));
}

pub fn error(error: &Error) {
    note(format_args!("error: {}", error.worded(vocabulary::words)));
}
