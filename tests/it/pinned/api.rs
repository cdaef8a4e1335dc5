//! A program written against every public item of release 0.1.0. It must compile as it stands.
//!
//! Every public enum and report is `#[non_exhaustive]`, so no program could match one without a
//! wildcard or build a report from a literal.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt::{Debug, Display};
use std::io;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use episweep::Interrupt;
use episweep::error::{Error, Result, StoreFault};
use episweep::job::{Column, Job, JobError, Setting, Table};
use episweep::sweep::{
    Control, Estimate, Event, ExportReport, Extent, MergeReport, OtherSweep, Outcome, PruneReport,
    RunReport, Shard, ShardStatus, Stage, Status, Sweep, VerifyReport,
};

use crate::support::Folder;

const JOB: &str = "model = 'sir'\noutputs = ['final_size', 'waves']\n\
                   parameters = { gamma = 52, i = 1e-4, R0 = [1.5, 2] }";

/// Compiles only if each of the types has the bounds.
macro_rules! implement {
    ($($type:ty),+ : $($bounds:tt)+) => {
        const _: () = {
            const fn check<T: $($bounds)+>() {}
            $(check::<$type>();)+
        };
    };
}

/// What every type of plain data has.
trait Data: Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static {}
impl<T: Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static> Data for T {}

implement!(Interrupt: Data + Default);
implement!(Table, Column, Event, Estimate, Extent, Outcome, Status: Data + PartialEq);
implement!(MergeReport, RunReport, VerifyReport, PruneReport: Data + PartialEq + Default);
implement!(ExportReport, PruneReport, OtherSweep, ShardStatus: Data + Eq);
implement!(Shard, Stage: Data + Copy + Eq);
implement!(Setting, Shard: Data + Eq + Display);
implement!(JobError, StoreFault: Data + Eq + std::error::Error);
implement!(Error: std::error::Error + From<JobError>);
implement!(Error, Job, Sweep: Send + Sync + Unpin + 'static);
implement!(Job: Debug);
implement!(Control<'static>: Default + Unpin);

const _: fn() -> ExitCode = episweep::cli::main;

fn sweep(folder: &Folder, settings: &[Setting]) -> Result<Sweep> {
    Sweep::new(Job::parse(JOB, settings)?, folder.path("flu.sqlite"))
}

#[test]
fn jobs() -> Result<(), JobError> {
    let setting: Setting = "epsilon=0.2".parse::<Setting>().map_err(|error: JobError| error)?;
    assert!(setting.to_string().contains("epsilon=0.2"));
    let job: Job = Job::load(Folder::with_job(JOB).path("job.toml"), &[setting])?;
    assert_eq!(job.total_points(), 2_u64);
    let names: Vec<&str> = job.column_names();
    assert_eq!(names, ["R0", "final_size", "waves", "status"]);
    let remarks: [&[String]; 2] = [job.warnings(), job.notes()];
    assert!(remarks.concat().is_empty());

    let table: Table = job.evaluate()?;
    assert_eq!(table.rows(), 2_usize);
    assert_eq!(table.numbers("R0"), Some(&[1.5_f64, 2.0][..]));
    assert_eq!(table.column("R0"), Some(&Column::Float(vec![1.5, 2.0])));
    let columns: Vec<(&str, &Column)> = table.columns().collect();
    assert_eq!(columns[2], ("waves", &Column::Integer(vec![Some(1_i64); 2])));
    assert_eq!(columns[3], ("status", &Column::Text(vec![Some("ok".to_owned()); 2])));

    let error: JobError = Job::parse("model = 'sri'", &[]).unwrap_err();
    let (cause, remedy): (&str, &str) = (error.cause(), error.remedy());
    assert!(cause.contains("sri") && remedy.contains("sir"));
    Ok(())
}

#[test]
fn sweeps() -> Result<()> {
    let folder = Folder::new();
    let events = RefCell::new(Vec::new());
    let control: Control<'_> =
        Control::new().threads(1_usize).on_event(|event: Event| events.borrow_mut().push(event));
    let earlier: RunReport = sweep(&folder, &["gamma=50".parse()?])?.compute(&control)?;
    assert_eq!(earlier.parquet, None::<PathBuf>);

    let sweep: Sweep = sweep(&folder, &[])?.in_folder(folder.path(""));
    let (job, name, path): (&Job, &str, &Path) = (sweep.job(), sweep.name(), sweep.folder());
    assert_eq!((name, path), ("flu", &*folder.path("")));
    assert_eq!((sweep.column_names(), sweep.total_rows()), (job.column_names(), 2_u64));

    let estimate: Estimate = sweep.estimate(&control)?;
    let Estimate { sampled_points, seconds, threads, store_bytes, parquet_bytes, .. } = estimate;
    assert!(sampled_points > 0_u64 && seconds >= 0_f64 && threads == 1_usize);
    assert!(store_bytes > 0_u64 && parquet_bytes > 0_u64 && estimate.free_bytes > Some(0_u64));

    let run: RunReport = sweep.run(&control)?;
    let points = [run.share_points, run.done_points, run.computed_points, run.failed_points];
    assert_eq!(points, [2_u64, 2, 2, 0]);
    assert_eq!(run.parquet, Some::<PathBuf>(sweep.parquet_path()));
    let outcome: Outcome = run.outcome.unwrap();
    assert_eq!(outcome.failed_points(), 0_u64);
    assert_eq!(outcome.failures, BTreeMap::<&'static str, u64>::new());
    let extents: Vec<Extent> = outcome.extents;
    let waves: (String, Option<(f64, f64)>) = (extents[1].output.clone(), extents[1].range);
    assert_eq!(waves, ("waves".to_owned(), Some((1.0, 1.0))));

    let status: Status = sweep.status()?;
    assert_eq!([status.total_points, status.done_points, status.failed_points()], [2_u64, 2, 0]);
    assert_eq!(status.failures, BTreeMap::<&'static str, u64>::new());
    assert!(!status.is_running() && Option::<String>::is_none(&status.writer));
    let pace: [Option<f64>; 2] = [status.points_per_second, status.seconds_left()];
    assert!(pace.into_iter().flatten().all(|figure| figure >= 0.0));
    let others: Vec<OtherSweep> = status.other_sweeps;
    let OtherSweep { number, created_at, total_points, done_points, differences, .. } = &others[0];
    assert_eq!((*number, status.number), (1_i64, Some(2_i64)));
    assert_eq!([*total_points, *done_points], [2_u64; 2]);
    assert!(!String::is_empty(created_at) && Vec::<String>::len(differences) == 1);

    let store: &Path = sweep.store_path();
    let stored: Sweep = Sweep::open(store, Some(*number), &[])?;
    let whole: ExportReport = stored.export(folder.path("whole.csv"), &control)?;
    let partial: ExportReport = stored.export_partial(folder.path("partial.csv"), &control)?;
    assert_eq!([whole.rows, partial.rows], [2_u64; 2]);

    let verified: VerifyReport = sweep.verify(2_u64, &control)?;
    assert!(verified.stores == 1_usize && verified.sound_points == 2_u64);
    assert!(verified.compared_values > 0_u64 && verified.tolerance > 0_f64);
    assert!(verified.worst_error < 1_f64 && verified.problems == Vec::<String>::new());

    let pruned: PruneReport = sweep.prune()?;
    let (sweeps, _bytes): (usize, u64) = (pruned.sweeps, pruned.bytes);
    assert_eq!(sweeps, 1);

    let progress = |event: &Event| match *event {
        Event::Progress { stage, done, total, .. } => {
            Some::<(Stage, u64, u64)>((stage, done, total))
        }
        _ => None,
    };
    assert!(events.borrow().iter().filter_map(progress).all(|(_, done, total)| done <= total));
    assert_ne!(Event::Note(String::new()), Event::Warning(String::new()));
    let stages = [Stage::Computing, Stage::Merging, Stage::Checking, Stage::Exporting];
    assert_eq!(stages.map(|stage| stage as u8), [0, 1, 2, 3]);
    Ok(())
}

#[test]
fn shards_and_interrupts() -> Result<()> {
    let (first, second): (Shard, Shard) = (Shard::new(0_u64, 2_u64)?, "1/2".parse()?);
    assert_eq!([second.index(), second.count(), Shard::MAX_COUNT], [1_u64, 2, 100_000]);
    assert_eq!(second.to_string(), "1/2");
    let _: Error = "2/2".parse::<Shard>().unwrap_err();

    let (folder, interrupt) = (Folder::new(), Interrupt::new());
    let control = Control::default().interrupt(&interrupt);
    let whole = sweep(&folder, &[])?;
    let share = sweep(&folder, &[])?.shard(first).run(&control)?.share_points;
    let status: Status = whole.status()?;
    let shards: Vec<ShardStatus> = status.shards;
    let ShardStatus { shard, share_points, done_points, is_running, .. } = shards[0];
    assert_eq!((shard, share_points, done_points, is_running), (first, share, share, false));
    assert_eq!(status.merged_points, 0_u64);

    sweep(&folder, &[])?.shard(second).run(&control)?;
    let merged: MergeReport = whole.merge(&control)?;
    assert_eq!([merged.copied_points, merged.done_points], [2_u64; 2]);
    let lacking: [Vec<Shard>; 2] = [merged.missing, merged.unfinished];
    assert!(lacking.concat().is_empty() && Option::<Outcome>::is_some(&merged.outcome));

    interrupt.raise();
    assert!(interrupt.is_raised());
    assert!(matches!(whole.export(folder.path("flu.csv"), &control), Err(Error::Interrupted)));
    Ok(())
}

/// The name of an error's variant, found by patterns that fix the type of every field.
fn variant(error: Error) -> &'static str {
    fn holding<Fields>(_: Fields, name: &'static str) -> &'static str {
        name
    }
    match error {
        Error::Job(error) => holding::<JobError>(error, "Job"),
        Error::Argument { cause, remedy, .. } => {
            holding::<[String; 2]>([cause, remedy], "Argument")
        }
        Error::Io { action, path, source, .. } => {
            holding::<(&'static str, PathBuf, io::Error)>((action, path, source), "Io")
        }
        Error::Store { path, fault, .. } => holding::<PathBuf>(
            path,
            match fault {
                StoreFault::Missing => "Missing",
                StoreFault::Foreign => "Foreign",
                StoreFault::Truncated => "Truncated",
                StoreFault::Newer { format, .. } => holding::<u32>(format, "Newer"),
                StoreFault::Locked { holder, .. } => holding::<String>(holder, "Locked"),
                StoreFault::Busy => "Busy",
                StoreFault::OtherSweep { difference, .. } => {
                    holding::<String>(difference, "OtherSweep")
                }
                StoreFault::Damaged { what, .. } => holding::<String>(what, "Damaged"),
                StoreFault::Sqlite { message, .. } => holding::<String>(message, "Sqlite"),
                _ => "another fault",
            },
        ),
        Error::Unfinished { done_points, total_points, .. } => {
            holding::<[u64; 2]>([done_points, total_points], "Unfinished")
        }
        Error::Program { name, cause, .. } => {
            holding::<(&'static str, String)>((name, cause), "Program")
        }
        Error::Interrupted => "Interrupted",
        _ => "another error",
    }
}

#[test]
fn errors() -> Result<()> {
    let folder = Folder::with_job(JOB);
    let opening =
        |name, number| variant(Sweep::open(folder.path(name), number, &[]).err().unwrap());
    assert_eq!(opening("flu.sqlite", None), "Missing");
    assert_eq!(opening("job.toml", None), "Foreign");
    sweep(&folder, &[])?.compute(&Control::new())?;
    assert_eq!(opening("flu.sqlite", Some(9)), "Argument");
    assert_eq!(variant(sweep(&folder, &["gamma=50".parse()?])?.prune().unwrap_err()), "OtherSweep");
    let export = sweep(&folder, &[])?.export(folder.path("job.toml/flu.csv"), &Control::new());
    assert_eq!(variant(export.unwrap_err()), "Io");

    assert_eq!(variant(Error::Job(Job::parse("", &[]).unwrap_err())), "Job");
    assert_eq!(variant(Error::Interrupted), "Interrupted");
    for fault in [StoreFault::Missing, StoreFault::Foreign, StoreFault::Truncated, StoreFault::Busy]
    {
        assert!(!fault.to_string().is_empty());
    }
    Ok(())
}
