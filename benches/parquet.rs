//! Whether our own Parquet pages earn their place, against the `parquet` crate's writer.
//!
//! Run it with `cargo bench --bench parquet`, on Linux. Our figure is a whole `episweep export`,
//! which also reads the store and works out the axes. The crate's is the writing alone.

use std::error::Error;
use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, Stdio};

use arrow_array::RecordBatch;
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use parquet::basic::{Compression, ZstdLevel};
use parquet::file::properties::WriterProperties;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const JOB: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/workloads/bulk.toml");
const TURNS: usize = 3;

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let episweep = |arguments: &[&str]| -> Result<()> {
        let mut command = Command::new(env!("CARGO_BIN_EXE_episweep"));
        let status = command.args(arguments).current_dir(&folder).stdout(Stdio::null()).status()?;
        if status.success() { Ok(()) } else { Err(format!("episweep ended with {status}").into()) }
    };
    let table = folder.path().join("output/bulk.parquet");
    let run = cpu_seconds(|| {
        episweep(&["run", JOB, "--set", "t0.points=250", "--threads", "1", "--quiet"])
    })?;
    println!("The run, with its store and export: {run:.2} CPU seconds\n");
    println!("| Writer | CPU seconds | Share of the run | MB |\n|---|--:|--:|--:|");
    let report = |writer: &str, write: &dyn Fn() -> Result<()>| -> Result<()> {
        let mut turns = (0..TURNS).map(|_| cpu_seconds(write)).collect::<Result<Vec<_>>>()?;
        turns.sort_by(f64::total_cmp);
        let (seconds, size) = (turns[TURNS / 2], fs::metadata(&table)?.len() as f64 / 1e6);
        println!("| {writer} | {seconds:.2} | {:.0}% | {size:.0} |", 100.0 * seconds / run);
        Ok(())
    };
    report("Our pages", &|| episweep(&["export", "output/bulk.sqlite"]))?;

    let batches = read(&table)?;
    report("The crate's", &|| write(&table, &batches, true))?;
    report("The crate's, without dictionaries", &|| write(&table, &batches, false))
}

/// One batch for each row group.
fn read(path: &Path) -> Result<Vec<RecordBatch>> {
    let file = ParquetRecordBatchReaderBuilder::try_new(File::open(path)?)?;
    let rows = file.metadata().row_group(0).num_rows().try_into()?;
    Ok(file.with_batch_size(rows).build()?.collect::<std::result::Result<_, _>>()?)
}

fn write(path: &Path, batches: &[RecordBatch], has_dictionaries: bool) -> Result<()> {
    let properties = WriterProperties::builder()
        .set_compression(Compression::ZSTD(ZstdLevel::default()))
        .set_dictionary_enabled(has_dictionaries);
    let (file, schema) = (File::create(path)?, batches[0].schema());
    let mut writer = ArrowWriter::try_new(file, schema, Some(properties.build()))?;
    for batch in batches {
        writer.write(batch)?;
        writer.flush()?;
    }
    Ok(writer.into_inner()?.sync_data()?)
}

/// The user and system time that `work` takes, in this process and in its children.
fn cpu_seconds(work: impl FnOnce() -> Result<()>) -> Result<f64> {
    const TICKS_PER_SECOND: f64 = 100.0;
    let ticks = || -> Result<f64> {
        let stat = fs::read_to_string("/proc/self/stat")?;
        let (_, after_name) = stat.rsplit_once(") ").ok_or("no name in /proc/self/stat")?;
        after_name.split(' ').skip(11).take(4).map(|ticks| Ok(ticks.parse::<f64>()?)).sum()
    };
    let before = ticks()?;
    work()?;
    Ok((ticks()? - before) / TICKS_PER_SECOND)
}
