//! The entry points of the fuzz targets in fuzz/.
//!
//! Whatever the bytes, nothing may panic, and what is accepted must be sound.

// A `LazyLock` would have the unit tests compile all that its value needs.
use std::sync::OnceLock;

use crate::expr::Expr;
use crate::job::{Job, JobError, Setting};
use crate::space::rows::{self, ColumnUse, Rows};
use crate::sweep::table::{TableLayout, Unpacker};
use crate::tabular::{FileKeys, Sheet, decode, series};

/// A job with every kind of name, in which any expression is bound.
fn stratified() -> Job {
    let text = r#"
        strata = { age = ["0-4", "5+"], risk = 2 }
        arrays.c = { over = ["age", "age"], values = [1, 2, 3, 4] }
        series.T.values = [1, 2]
        define = { x = "t * y", "f(a, b)" = "a * T + b" }
        parameters.y = 2
        measures.m = { value = "x", at = 1 }
        [model]
        infected = ["I"]
        initial = { S = 1, "I[age, risk]" = 0 }
        flows = [{ from = "S", to = "I[1, 1]", rate = "S * sum(I)", infection = true }]
    "#;
    Job::parse(text, &[]).expect("a valid job")
}

pub fn expression(bytes: &[u8]) {
    static JOB: OnceLock<Job> = OnceLock::new();
    let Ok(expr) = String::from_utf8_lossy(bytes).parse::<Expr>() else { return };
    shown(JOB.get_or_init(stratified).watching(std::slice::from_ref(&expr)));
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
    let file = tempfile::NamedTempFile::new().expect("a temporary file");
    std::fs::write(&file, bytes).expect("room for the input");
    let (path, keys) = (file.path(), FileKeys::default());
    let bins = shown(series::bins(path, keys));
    assert!(bins.is_none_or(|bins| !bins.groups[0].1.is_empty()));
    shown(series::knots(path, keys, None, 1.0));

    let use_of = |name: &String| {
        if name == "R0" { ColumnUse::Parameter(name.clone()) } else { ColumnUse::Carried }
    };
    let sheet = Sheet::open(path, rows::read_options(keys, &|cell| cell == "R0"));
    let read = |sheet| {
        rows::from_sheet(sheet, &|header| Ok(header.iter().map(use_of).collect()), &mut Vec::new())
    };
    if let Some(rows) = shown(sheet.and_then(read)) {
        assert!(rows.columns.iter().all(|column| column.cells.len() == rows.len()));
    }
    shown(Rows::from_blocks([bytes.to_vec()]));
}

/// Renders an error, as that too handles the input's text.
fn shown<T>(result: Result<T, JobError>) -> Option<T> {
    result.inspect_err(|error| assert!(!error.to_string().is_empty())).ok()
}

/// Without a reduction, and with one.
fn layouts() -> [TableLayout; 2] {
    ["[]", "['t0']"].map(|reduce| {
        let parameters =
            "R0 = { from = 1, to = 2, points = 1000 }, t0 = [0, 1, 2, 3, 4], gamma = 1";
        let text = format!(
            "model = 'sir'\noutputs = ['beta']\nreduce = {reduce}\nparameters = {{ {parameters} }}"
        );
        TableLayout::new(&Job::parse(&text, &[]).expect("a valid job")).expect("a valid layout")
    })
}

/// Stored chunks whose checksums have passed, each after three bytes: the points skipped before
/// it, the points in it, and its length.
pub fn chunk(bytes: &[u8]) {
    static LAYOUTS: OnceLock<[TableLayout; 2]> = OnceLock::new();
    for layout in LAYOUTS.get_or_init(layouts) {
        let (mut unpacker, mut rest, mut next) = (Unpacker::new(layout), bytes, 0);
        while let Some((&[skipped, points, len], after)) = rest.split_first_chunk() {
            let (chunk, after) = after.split_at(usize::from(len).min(after.len()));
            let first = next + u64::from(skipped);
            (rest, next) = (after, first + u64::from(points.max(1)));
            if let Some(rows) = unpacker.unpack(&(first..next), chunk) {
                assert!(rows.len() as u64 <= next - first);
            }
        }
    }
}
