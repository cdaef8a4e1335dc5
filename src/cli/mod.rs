//! The command line: arguments, progress, messages and exit codes.

mod exploring;
mod starting;
