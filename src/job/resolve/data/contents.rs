//! What one section of a job has read.

use std::sync::Arc;

use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::job_error::JobError;

#[derive(Clone, Debug)]
pub struct Data {
    /// The section, such as `series.humidity`.
    pub key: String,
    /// The column that tells the places apart.
    pub by: Option<String>,
    /// Each place's label and table. Without `by` there is one, whose label is empty.
    pub tables: Vec<(String, Table)>,
}

#[derive(Clone, Debug)]
pub struct Table {
    /// Rising. Empty if the values fill the bins of a period.
    pub times: Arc<[f64]>,
    pub values: Arc<[f64]>,
    /// The line of its earliest value, if that is known and it has times.
    pub first_line: Option<usize>,
}

impl Data {
    pub fn single(key: &str, times: &[f64], values: &[f64]) -> Self {
        let table = Table { times: times.into(), values: values.into(), first_line: None };
        Self { key: key.into(), by: None, tables: vec![(String::new(), table)] }
    }

    /// Adds a place. Most have the times of the one before, and then share them.
    pub fn push(
        &mut self,
        label: String,
        times: &[f64],
        values: Arc<[f64]>,
        first_line: Option<usize>,
    ) {
        let before = self.tables.last().map(|(_, table)| &table.times);
        let times =
            before.filter(|before| ***before == *times).map_or_else(|| times.into(), Arc::clone);
        self.tables.push((label, Table { times, values, first_line }));
    }

    /// Such as ` for city Lyon`, to add to a message about one of its tables.
    pub fn whose(&self, label: &str) -> String {
        self.by.as_ref().map_or(String::new(), |by| format!(" for the {by} `{}`", label))
    }

    /// `error`, as being about the table with this label.
    pub fn blame(&self, label: &str, error: &JobError) -> JobError {
        let cause = format!("{}{}", error.cause(), self.whose(label));
        JobError::new(cause, error.remedy()).at(format!("{}.file", self.key))
    }

    /// What stands for it in a sweep's identity.
    pub fn canonical(&self) -> Value {
        match (&self.by, &self.tables[0].1) {
            (Some(by), _) => {
                json!({ "by": by, "places": self.tables.len(), "sha256": self.digest() })
            }
            (None, Table { times, values, .. }) if times.is_empty() => {
                json!({ "values": values[..] })
            }
            (None, Table { times, values, .. }) => {
                json!({ "times": times[..], "values": values[..] })
            }
        }
    }

    fn digest(&self) -> String {
        let mut hasher = Sha256::new();
        let mut bytes = Vec::new();
        for index in 0..self.tables.len() {
            bytes.clear();
            self.encode(index, &mut bytes);
            hasher.update(&bytes);
        }
        hasher.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
    }

    /// One table: its label, its times unless the one before has the same, and its values. Each
    /// is a little-endian `u32` count and that many bytes or doubles.
    pub(super) fn encode(&self, index: usize, bytes: &mut Vec<u8>) {
        let (label, Table { times, values, .. }) = &self.tables[index];
        let is_repeated = index > 0 && self.tables[index - 1].1.times == *times;
        put_text(bytes, label);
        for numbers in [if is_repeated { &[][..] } else { times }, values] {
            bytes.extend((numbers.len() as u32).to_le_bytes());
            bytes.extend(numbers.iter().flat_map(|number| (number + 0.0).to_le_bytes()));
        }
    }
}

pub(super) fn put_text(bytes: &mut Vec<u8>, text: &str) {
    bytes.extend((text.len() as u32).to_le_bytes());
    bytes.extend(text.as_bytes());
}
