//! Finding the points file, and deciding which of its columns are parameters.

use std::collections::{HashMap, HashSet};

use super::context::{Context, IdleKeys};
use super::headers;
use super::names::Names;
use crate::expr::Expr;
use crate::job::parse::{Document, Parsed, PointsSpec, Source, expressions_in, key_of};
use crate::job::remarks::Remarks;
use crate::job_error::JobError;
use crate::model::Model;
use crate::space::Rows;
use crate::space::rows::{ColumnUse, from_sheet, read_options, reclaim};
use crate::tabular::{FileKeys, Sheet};

/// Has no columns if the job has no points file.
pub fn load(
    Parsed { source, document }: &Parsed<'_>,
    model: &Model,
    names: &Names,
    context: &mut Context<'_>,
    remarks: &mut Remarks,
) -> Result<Rows, JobError> {
    let Some(spec) = &document.points else { return Ok(Rows::default()) };
    let effective = names.effective();
    let by_lowercase: HashMap<String, &str> =
        effective.iter().map(|&name| (name.to_lowercase(), name)).collect();
    let uses = |header: &[String]| uses(header, document, names, &by_lowercase, source);
    let (mut header, mut renamed) = (Vec::new(), Vec::new());
    let rows = match context.stored_rows.take().filter(|_| !source.is_setting("points")) {
        Some(stored) => reclaim(stored, &uses),
        None => {
            let (written, keys) = path_and_keys(spec);
            let is_heading = |cell: &str| {
                by_lowercase.contains_key(&cell.to_lowercase()) || document.is_split_by(cell)
            };
            let path = context.find(source, "points", written);
            remarks.files.extend(path.canonicalize());
            let sheet = Sheet::open(&path, read_options(keys, &is_heading));
            sheet.and_then(|mut sheet| {
                if sheet.kinds().is_some() {
                    renamed = headers::make_room(&mut sheet.header, document, model, names);
                }
                header.clone_from(&sheet.header);
                from_sheet(sheet, &uses, &mut remarks.warnings)
            })
        }
    };
    let rows = rows.map_err(|error| error.at("points"))?;
    if rows.parameters().next().is_none() && !rows.carried().any(|(_, x)| document.is_split_by(x)) {
        if context.idle_keys == IdleKeys::Ignored {
            return Ok(Rows::default());
        }
        let remedy = format!("give it a header with names among {}", effective.join(", "));
        return Err(JobError::new("the points file sets no parameter", remedy).at("points"));
    }
    renamed.insert(0, format!("points: {}", rows.describe()));
    remarks.notes.push(renamed.join("; "));
    remarks.warnings.extend(headers::doubts(&header, &rows, names));
    Ok(rows)
}

/// The names of the points file's columns. None if it cannot be read, which [`load`] then reports.
pub fn header(Parsed { source, document }: &Parsed<'_>, context: &Context<'_>) -> Vec<String> {
    let Some((written, keys)) = document.points.as_ref().map(path_and_keys) else {
        return Vec::new();
    };
    if let Some(stored) = context.stored_rows.as_ref().filter(|_| !source.is_setting("points")) {
        return stored.columns.iter().map(|column| column.name.clone()).collect();
    }
    let expressions = expressions_in(source.root());
    let used: HashSet<&str> =
        expressions.iter().flat_map(Expr::names).map(String::as_str).collect();
    let is_heading = |cell: &str| used.contains(cell) || matches!(cell, "R0" | "t0");
    let path = context.find(source, "points", written);
    Sheet::open(&path, read_options(keys, &is_heading))
        .map(|sheet| sheet.header)
        .unwrap_or_default()
}

fn path_and_keys(spec: &PointsSpec) -> (&str, FileKeys<'_>) {
    match spec {
        PointsSpec::Path(path) => (path, FileKeys::default()),
        PointsSpec::Described(file) => (&file.file, file.keys()),
    }
}

fn uses(
    header: &[String],
    document: &Document,
    names: &Names,
    by_lowercase: &HashMap<String, &str>,
    source: &Source<'_>,
) -> Result<Vec<ColumnUse>, JobError> {
    let decide = |column: &String| {
        if let Some(by) = document.places.keys().find(|by| by.eq_ignore_ascii_case(column)) {
            let cause = format!("`{by}` is given both here and in the points file");
            let twice = JobError::new(cause, "remove one of the two").at(key_of(by));
            return source.is_setting(&key_of(by)).then_some(ColumnUse::Overridden).ok_or(twice);
        }
        let is_free = |name: &&&str| !header.iter().any(|other| other == **name);
        let loosely = by_lowercase.get(&column.to_lowercase()).filter(is_free).copied();
        let Some(name) = names.has_effect(column).then_some(&column[..]).or(loosely) else {
            return Ok(ColumnUse::Carried);
        };
        match document.parameters.contains_key(name) {
            false => Ok(ColumnUse::Parameter(name.to_owned())),
            true if source.is_setting(&key_of(name)) => Ok(ColumnUse::Overridden),
            true if name != column => Ok(ColumnUse::Carried),
            true => {
                let cause = format!("`{name}` is given both here and in the points file");
                Err(JobError::new(cause, "remove one of the two").at(key_of(name)))
            }
        }
    };
    header.iter().map(decide).collect()
}
