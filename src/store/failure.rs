//! SQLite's errors, in terms of what a user can do about them.

use std::io;
use std::path::Path;

use rusqlite::Error::{
    FromSqlConversionFailure, IntegralValueOutOfRange, InvalidColumnType, Utf8Error,
};
use rusqlite::ErrorCode::*;

use super::disk::free_bytes;
use crate::error::{Error, StoreFault};
use crate::system;

pub fn explain(path: &Path, action: &'static str, error: rusqlite::Error) -> Error {
    let is_garbled = matches!(
        error,
        FromSqlConversionFailure(..)
            | IntegralValueOutOfRange(..)
            | InvalidColumnType(..)
            | Utf8Error(..)
    );
    let message = error.to_string();
    let fault = match error.sqlite_error_code() {
        Some(DiskFull) => return Error::io(action, path, system::disk_full()),
        Some(SystemIoFailure) => return Error::io(action, path, likely_cause(path, message)),
        Some(ReadOnly | CannotOpen | PermissionDenied) => {
            let cause = io::Error::new(io::ErrorKind::PermissionDenied, message);
            return Error::io(action, path, cause);
        }
        Some(DatabaseBusy | DatabaseLocked) => StoreFault::Busy,
        Some(NotADatabase) => StoreFault::Foreign,
        Some(DatabaseCorrupt) => StoreFault::Damaged { what: message },
        _ if is_garbled => StoreFault::Damaged { what: message },
        _ => StoreFault::Sqlite { message },
    };
    Error::store(path, fault)
}

/// SQLite calls everything but a plain full disk a "disk I/O error".
fn likely_cause(path: &Path, message: String) -> io::Error {
    const NEARLY_FULL: u64 = 1 << 20;
    if free_bytes(path).is_some_and(|free| free < NEARLY_FULL) {
        return system::disk_full();
    }
    let unknown = || io::Error::other(format!("{message}; check the disk and your quota on it"));
    system::past_size_limit().unwrap_or_else(unknown)
}
