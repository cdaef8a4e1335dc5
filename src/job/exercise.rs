//! What the fuzzer does with arbitrary bytes: nothing may panic, and what is accepted must be sound.

use std::io::Cursor;

use super::plan::Remarks;
use super::rows::{self, Rows, Use};
use super::sheet::{Request, Sheet, decode};
use super::text::ForcingSpec;
use super::{Job, JobError, Setting, seasons};
use crate::expr::Expr;

pub fn expression(bytes: &[u8]) {
    let Ok(expr) = String::from_utf8_lossy(bytes).parse::<Expr>() else { return };
    // Printing adds brackets for clarity, which can pass the limit on nesting.
    match expr.to_string().parse::<Expr>() {
        Ok(again) => assert_eq!(again, expr),
        Err(error) => assert!(error.cause.contains("nested"), "{expr}: {error}"),
    }
}

/// A job's text, then any settings, each after a line `---`.
pub fn job(bytes: &[u8]) {
    let text = decode(bytes).unwrap_or_default();
    let mut parts = text.split("\n---\n");
    let text = parts.next().unwrap_or_default();
    let settings: Result<Vec<Setting>, _> = parts.map(str::parse).collect();
    let Some(job) = shown(settings.and_then(|settings| Job::parse(text, &settings))) else {
        return;
    };
    let restored = Job::restore(job.recipe(), job.row_blocks(), &[]);
    assert_eq!(restored.expect("a recipe is a valid job").resolved(), job.resolved());
    let last = job.total_points().saturating_sub(3)..job.total_points();
    assert!(job.points(last.clone()).len() > 0);
    for input in 0..job.inputs().len() {
        job.input_column(input, last.clone());
    }
}

/// The bytes as a season's table, as a points file, and as a stored block of points.
pub fn table(bytes: &[u8]) {
    let open = |request: &Request<'_>| {
        Sheet::read("table".into(), Box::new(Cursor::new(bytes.to_vec())), request)
    };
    let remarks = &mut Remarks::default();
    let values = shown(seasons::file::read(open, "m", &ForcingSpec::default(), remarks));
    assert!(values.is_none_or(|values| !values.is_empty()));

    let use_of =
        |name: &String| if name == "R0" { Use::Parameter(name.clone()) } else { Use::Carried };
    let sheet = open(&rows::request(None, None, &|cell| cell == "R0"));
    let read =
        |sheet| rows::from_sheet(sheet, &|header| Ok(header.iter().map(use_of).collect()), remarks);
    if let Some(rows) = shown(sheet.and_then(read)) {
        assert!(rows.columns.iter().all(|column| column.cells.len() == rows.len()));
    }
    shown(Rows::from_blocks([bytes.to_vec()]));
}

/// Renders an error, as that too handles the input's text.
fn shown<T>(result: Result<T, JobError>) -> Option<T> {
    result.inspect_err(|error| assert!(!error.to_string().is_empty())).ok()
}
