//! The points file: one point a row, with the columns that are not parameters carried along.

mod blocks;
mod cells;
mod read;

use std::collections::HashMap;

use super::JobError;
use super::names::{Names, key_of};
use super::plan::{Context, Purpose, Remarks};
use super::text::{Document, PointsSpec, Source};
use super::wording::{self, counted};
use cells::Cells;
pub use read::{from_sheet, request};

#[derive(Debug, Default)]
pub struct Rows {
    pub columns: Vec<FileColumn>,
    file: String,
    /// How the file was understood.
    format: String,
    /// The first row and line of each run of rows on consecutive lines.
    lines: Vec<(usize, usize)>,
}

#[derive(Debug)]
pub struct FileColumn {
    pub name: String,
    pub cells: Cells,
    /// If so, the cells are all numbers.
    pub is_parameter: bool,
}

impl Rows {
    pub fn len(&self) -> usize {
        self.columns.first().map_or(0, |column| column.cells.len())
    }

    fn named(&self, is_parameter: bool) -> impl Iterator<Item = (usize, &str)> {
        let columns = self.columns.iter().enumerate();
        columns
            .filter(move |(_, column)| column.is_parameter == is_parameter)
            .map(|(k, column)| (k, &column.name[..]))
    }

    pub fn parameters(&self) -> impl Iterator<Item = (usize, &str)> {
        self.named(true)
    }

    pub fn carried(&self) -> impl Iterator<Item = (usize, &str)> {
        self.named(false)
    }

    /// The values of a column that is a parameter.
    pub fn numbers(&self, column: usize) -> &[f64] {
        match &self.columns[column].cells {
            Cells::Float(values) => values,
            Cells::Integer(_) | Cells::Text(_) => &[],
        }
    }

    /// Such as `line 7 of points.csv`.
    pub fn whereabouts(&self, row: u64) -> String {
        let row = row as usize;
        match self.lines.iter().rfind(|&&(first, _)| first <= row) {
            Some((first, line)) => format!("line {} of {}", line + row - first, self.file),
            None => format!("row {} of the points", row + 1),
        }
    }
}

/// What is done with a column of the file.
#[derive(Clone, Debug, PartialEq)]
pub enum Use {
    Parameter(String),
    Carried,
    /// A setting gives the parameter instead.
    Overridden,
}

/// Has no columns if the job has no points file.
pub fn load(
    document: &Document,
    names: &Names<'_>,
    source: &Source<'_>,
    context: &mut Context<'_>,
    remarks: &mut Remarks,
) -> Result<Rows, JobError> {
    let Some(spec) = &document.points else { return Ok(Rows::default()) };
    let effective = names.effective();
    let by_lowercase: HashMap<String, &str> =
        effective.iter().map(|&name| (name.to_lowercase(), name)).collect();
    let uses = |header: &[String]| uses(header, document, names, &by_lowercase, source);
    let rows = match context.stored_rows.take().filter(|_| !source.is_setting("points")) {
        Some(stored) => reclaim(stored, &uses),
        None => {
            let (written, sheet, decimal) = match spec {
                PointsSpec::Path(path) => (path, None, None),
                PointsSpec::Described(file) => (&file.file, file.sheet.as_deref(), file.decimal),
            };
            let is_heading = |cell: &str| by_lowercase.contains_key(&cell.to_lowercase());
            let path = context.find(source, "points", written);
            remarks.files.push(path.clone());
            let sheet = super::sheet::Sheet::open(&path, &request(sheet, decimal, &is_heading));
            sheet.and_then(|sheet| from_sheet(sheet, &uses, remarks))
        }
    };
    let rows = rows.map_err(|error| error.at("points"))?;
    if rows.parameters().next().is_none() {
        if context.purpose == Purpose::Inspection {
            return Ok(Rows::default());
        }
        let remedy = format!("give it a header with names among {}", effective.join(", "));
        return Err(JobError::new("the points file sets no parameter", remedy).at("points"));
    }
    let [parameters, carried] =
        [true, false].map(|which| wording::names(rows.named(which).map(|(_, name)| name)));
    let carried =
        if carried.is_empty() { carried } else { format!("; carried into the result: {carried}") };
    let file = match rows.file.as_str() {
        "" => "the store".into(),
        name => format!("{name} ({})", rows.format),
    };
    remarks.notes.push(format!(
        "points: {} of {parameters} from {file}{carried}",
        counted(rows.len() as u64, "row")
    ));
    Ok(rows)
}

fn uses(
    header: &[String],
    document: &Document,
    names: &Names<'_>,
    by_lowercase: &HashMap<String, &str>,
    source: &Source<'_>,
) -> Result<Vec<Use>, JobError> {
    let decide = |column: &String| {
        let is_free = |name: &&&str| !header.iter().any(|other| other == **name);
        let loosely = by_lowercase.get(&column.to_lowercase()).filter(is_free).copied();
        let Some(name) = names.has_effect(column).then_some(&column[..]).or(loosely) else {
            return Ok(Use::Carried);
        };
        match document.parameters.contains_key(name) {
            false => Ok(Use::Parameter(name.to_owned())),
            true if source.is_setting(&key_of(name)) => Ok(Use::Overridden),
            true if name != column => Ok(Use::Carried),
            true => {
                let cause = format!("`{name}` is given both here and in the points file");
                Err(JobError::new(cause, "remove one of the two").at(key_of(name)))
            }
        }
    };
    header.iter().map(decide).collect()
}

type Uses<'a> = dyn Fn(&[String]) -> Result<Vec<Use>, JobError> + 'a;

/// Decides anew which of a store's columns are parameters, as settings may have changed that.
fn reclaim(mut rows: Rows, uses: &Uses<'_>) -> Result<Rows, JobError> {
    let header: Vec<String> = rows.columns.iter().map(|column| column.name.clone()).collect();
    for (column, usage) in std::mem::take(&mut rows.columns).into_iter().zip(uses(&header)?) {
        match usage {
            Use::Overridden => {}
            Use::Carried => rows.columns.push(column),
            Use::Parameter(name) => {
                let cells = column.cells.into_numbers().map(Cells::Float).ok_or_else(|| {
                    let cause =
                        format!("the stored column `{name}` does not have a number in every row");
                    JobError::new(cause, "run the job file instead of the store")
                })?;
                rows.columns.push(FileColumn { name, cells, is_parameter: true });
            }
        }
    }
    Ok(rows)
}
