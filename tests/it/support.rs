//! Building jobs, running the real binary in a folder of its own, and reading what it writes.

use std::collections::HashMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int64Type};
use arrow_array::{Array, RecordBatch, RecordBatchReader};
use arrow_select::concat::concat_batches;
use episweep::job::{Job, JobError, Setting};
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;

pub const BINARY: &str = env!("CARGO_BIN_EXE_episweep");

/// The full path of a file of the project, such as `jobs/flu-timing.toml`.
pub fn project_file(path: &str) -> String {
    format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))
}

/// Settings from `KEY=VALUE` texts, as on the command line.
pub fn settings(texts: impl IntoIterator<Item = impl AsRef<str>>) -> Vec<Setting> {
    texts.into_iter().map(|text| text.as_ref().parse().unwrap()).collect()
}

/// The job `text` with `KEY=VALUE` settings separated by spaces.
pub fn parse(text: &str, changes: &str) -> Result<Job, JobError> {
    Job::parse(text, &settings(changes.split_whitespace()))
}

/// A temporary working folder.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder that holds `job` as `job.toml`.
    pub fn with_job(job: &str) -> Self {
        let folder = Self::new();
        folder.write("job.toml", job);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// The sorted names in a subfolder.
    pub fn list(&self, name: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(name)).unwrap();
        let mut names: Vec<String> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// `scripts/cross-cargo` names an emulator if the program is for another processor.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let emulator = std::env::var_os("EPISWEEP_EMULATOR");
        let mut command = Command::new(emulator.as_deref().unwrap_or(BINARY.as_ref()));
        command.args(emulator.map(|_| BINARY));
        command.args(arguments).current_dir(self.0.path());
        command
    }

    /// Runs `episweep` here, to its end.
    pub fn run(&self, arguments: &[&str]) -> Ran {
        self.command(arguments).output().unwrap().into()
    }

    pub fn table(&self, name: &str) -> Table {
        Table::read(&self.path(name))
    }
}

/// What a finished process left.
#[derive(Debug)]
pub struct Ran {
    /// `None` if a signal ended it.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let (stdout, stderr) = (text(&output.stdout), text(&output.stderr));
        Self { code: output.status.code(), stdout, stderr }
    }
}

impl Ran {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "\n{}\n{}", self.stdout, self.stderr);
        self
    }

    /// Asserts that stdout holds `text`.
    #[track_caller]
    pub fn prints(self, text: &str) -> Self {
        assert!(self.stdout.contains(text), "no `{text}` in stdout:\n{}", self.stdout);
        self
    }

    /// Asserts that stderr holds `text`.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "no `{text}` in stderr:\n{}", self.stderr);
        self
    }

    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }
}

/// A whole Parquet file.
#[derive(Debug, PartialEq)]
pub struct Table {
    pub batch: RecordBatch,
    pub metadata: HashMap<String, String>,
}

impl Table {
    pub fn read(path: &Path) -> Self {
        let file = File::open(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
        let builder = ParquetRecordBatchReaderBuilder::try_new(file).unwrap();
        let metadata = builder.schema().metadata().clone();
        let reader = builder.build().unwrap();
        let schema = reader.schema();
        let batches: Vec<RecordBatch> = reader.map(Result::unwrap).collect();
        Self { batch: concat_batches(&schema, &batches).unwrap(), metadata }
    }

    pub fn rows(&self) -> usize {
        self.batch.num_rows()
    }

    pub fn names(&self) -> Vec<&str> {
        self.batch.schema_ref().fields().iter().map(|field| field.name().as_str()).collect()
    }

    /// A column of doubles or integers, with `None` for null.
    #[track_caller]
    pub fn nullable(&self, name: &str) -> Vec<Option<f64>> {
        let column = self.column(name);
        match column.as_primitive_opt::<Int64Type>() {
            Some(integers) => integers.iter().map(|n| n.map(|n| n as f64)).collect(),
            None => column.as_primitive::<Float64Type>().iter().collect(),
        }
    }

    /// A column of doubles or integers that has no nulls.
    #[track_caller]
    pub fn numbers(&self, name: &str) -> Vec<f64> {
        let numbers: Option<Vec<f64>> = self.nullable(name).into_iter().collect();
        numbers.unwrap_or_else(|| panic!("`{name}` has nulls"))
    }

    /// A column of strings, with "" for null.
    #[track_caller]
    pub fn texts(&self, name: &str) -> Vec<&str> {
        self.column(name).as_string::<i32>().iter().map(Option::unwrap_or_default).collect()
    }

    #[track_caller]
    fn column(&self, name: &str) -> &dyn Array {
        let column = self.batch.column_by_name(name);
        column.unwrap_or_else(|| panic!("no `{name}` among {:?}", self.names()))
    }
}
