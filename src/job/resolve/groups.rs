//! The `[strata]` and `[arrays]` sections, checked and with their files read.

use std::path::Path;

use indexmap::{IndexMap, IndexSet};

use super::context::Context;
use crate::expr::Expr;
use crate::job::parse::groups::{ARRAY_FILE_KEYS, ArraySpec, StratumSpec};
use crate::job::parse::{Parsed, Source};
use crate::job::remarks::Remarks;
use crate::job_error::JobError;
use crate::limits;
use crate::model::{Array, Strata};
use crate::tabular::FileKeys;
use crate::tabular::matrix::{self, Found};
use crate::wording::{count, number};

pub struct GroupReader<'a> {
    pub parsed: &'a Parsed<'a>,
    pub context: &'a Context<'a>,
    pub remarks: &'a mut Remarks,
}

impl GroupReader<'_> {
    pub fn strata(&mut self) -> Result<Strata, JobError> {
        let (mut strata, mut total) = (Strata::default(), 0);
        for (name, spec) in &self.parsed.document.strata {
            let key = format!("strata.{name}");
            let labels = self.labels(&key, spec).map_err(|error| error.at(&key))?;
            total += labels.len();
            within_limit(total, "strata").map_err(|error| error.at(key))?;
            strata.0.insert(name.clone(), labels);
        }
        Ok(strata)
    }

    pub fn arrays(&mut self, strata: &Strata) -> Result<IndexMap<String, Array>, JobError> {
        let (mut arrays, mut total) = (IndexMap::new(), 0);
        for (name, spec) in &self.parsed.document.arrays {
            let key = format!("arrays.{name}");
            refuse_stray_keys(name, spec, &self.parsed.source).map_err(|error| error.at(&key))?;
            let array = self.array(&key, spec, strata).map_err(|error| error.at(&key))?;
            total += array.values.len();
            within_limit(total, "arrays").map_err(|error| error.at(key))?;
            arrays.insert(name.clone(), array);
        }
        Ok(arrays)
    }

    fn labels(&mut self, key: &str, spec: &StratumSpec) -> Result<IndexSet<String>, JobError> {
        let labels = match spec {
            StratumSpec::Count(size) if size.fract() == 0.0 && *size >= 0.0 => {
                within_limit(*size as usize, "strata")?;
                (1..=*size as usize).map(|position| position.to_string()).collect()
            }
            StratumSpec::Count(size) => {
                let cause = format!("a stratum cannot have {} members", number(*size));
                return Err(JobError::new(cause, "give a whole number, or a list of labels"));
            }
            StratumSpec::Labels(written) => {
                let mut labels = IndexSet::new();
                if let Some(label) = written.iter().find(|label| !labels.insert(label.0.clone())) {
                    return Err(JobError::new(
                        format!("`{}` is listed twice", label.0),
                        "list it once",
                    ));
                }
                labels
            }
            StratumSpec::File(spec) => {
                let (column, sheet) = (Some(spec.column.as_str()), spec.sheet.as_deref());
                let keys = FileKeys { column, sheet, ..FileKeys::default() };
                self.read(key, &spec.file, |path| matrix::labels(path, keys))?
            }
        };
        if labels.is_empty() {
            return Err(JobError::new("this stratum has no members", "give it at least one"));
        }
        if labels.iter().any(|label| label.is_empty() || label.contains(char::is_control)) {
            let cause = "a label is blank, or has a line break or another control character";
            return Err(JobError::new(cause, "give labels that can be part of a column's name"));
        }
        Ok(labels)
    }

    fn array(&mut self, key: &str, spec: &ArraySpec, strata: &Strata) -> Result<Array, JobError> {
        let over = spec.over.flattened().into_iter().map(|name| strata.find(name));
        let over: Vec<usize> = over.collect::<Result<_, _>>()?;
        let size = strata.size(&over)?;
        let sides: Vec<_> = over.iter().map(|&k| (strata.name(k), strata.labels(k))).collect();
        let lengths: Vec<usize> = sides.iter().map(|(_, labels)| labels.len()).collect();
        let values = match (&spec.values, &spec.file) {
            _ if over.is_empty() => {
                return Err(JobError::new("this array is over no stratum", "name one in `over`"));
            }
            (Some(values), None) if values.has_shape(&lengths) || values.has_shape(&[size]) => {
                values.flattened().into_iter().cloned().collect()
            }
            (Some(_), None) => {
                let lengths: Vec<String> = lengths.iter().map(usize::to_string).collect();
                let cause = format!("this array needs {} values", lengths.join(" × "));
                let remedy = "list one for each member; for a matrix, give a list for each row";
                return Err(JobError::new(cause, remedy));
            }
            (None, Some(file)) => {
                let [column, sheet] = [&spec.column, &spec.sheet].map(Option::as_deref);
                let keys = FileKeys { column, sheet, decimal: spec.decimal, ..FileKeys::default() };
                let values = self.read(key, file, |path| matrix::values(path, keys, &sides))?;
                values.into_iter().map(Expr::Number).collect()
            }
            _ => {
                let cause = "an array needs either `values` or `file`";
                return Err(JobError::new(cause, "give exactly one of them"));
            }
        };
        Ok(Array { over, values })
    }

    fn read<T>(
        &mut self,
        key: &str,
        written: &str,
        read: impl FnOnce(&Path) -> Result<Found<T>, JobError>,
    ) -> Result<T, JobError> {
        let path = self.context.find(&self.parsed.source, &format!("{key}.file"), written);
        self.remarks.files.extend(path.canonicalize());
        let Found { content, note } = read(&path)?;
        self.remarks.notes.push(format!("{key}: {note}"));
        Ok(content)
    }
}

fn refuse_stray_keys(name: &str, spec: &ArraySpec, source: &Source<'_>) -> Result<(), JobError> {
    let is_stray = |part: &&str| spec.file.is_none() && source.has(&["arrays", name, part]);
    let Some(part) = ARRAY_FILE_KEYS.into_iter().find(is_stray) else { return Ok(()) };
    let cause = format!("`{part}` says how to read a `file`, but there is none");
    Err(JobError::new(cause, "add `file`, or remove the key"))
}

fn within_limit(members: usize, section: &str) -> Result<(), JobError> {
    if members <= limits::MEMBERS {
        return Ok(());
    }
    let limit = count(limits::MEMBERS as u64);
    let cause = format!("the {section} have more than the limit of {limit} members");
    Err(JobError::new(cause, "merge some groups or stages"))
}
