//! Compares episweep with an independent solver on random models: see docs/accuracy.md.
//!
//! `cargo test --bench random -- --help` lists the options.

#[path = "../tests/it/random/generator/mod.rs"]
mod generator;
#[path = "../tests/it/random/oracle/mod.rs"]
mod oracle;
#[path = "../tests/it/random/program.rs"]
mod program;
#[path = "../tests/it/random/verdict.rs"]
mod verdict;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;
use oracle::{Job, Oracle, Row};
use program::{Program, write_point};
use verdict::Verdict;

/// The points of a job are timed one by one only if together they took longer than this.
const QUICK_SECONDS: f64 = 0.5;

/// Compares episweep with an independent solver on random models.
#[derive(Parser)]
struct Options {
    /// The episweep to judge
    program: PathBuf,
    /// Jobs to judge in place of random ones. Each needs a folder of its own
    jobs: Vec<PathBuf>,
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// The number of the first model
    #[arg(long, default_value_t = 0)]
    first: u64,
    #[arg(long, default_value_t = 2000)]
    models: u64,
    /// For each model
    #[arg(long, default_value_t = 50)]
    points: usize,
    /// Keeps the independent solver's answers, and the jobs that have findings
    #[arg(long, default_value = "target/random")]
    folder: PathBuf,
}

#[derive(Default)]
struct Tally {
    models: usize,
    points: usize,
    failed_jobs: usize,
    /// The values of each column, or kind of measure, by verdict.
    values: BTreeMap<String, BTreeMap<Verdict, usize>>,
    /// The points with at least one value of each verdict.
    points_with: BTreeMap<Verdict, usize>,
    slowest: (f64, PathBuf),
    program_seconds: f64,
    oracle_seconds: f64,
}

fn main() -> ExitCode {
    let options = Options::parse();
    fs::create_dir_all(&options.folder).unwrap();
    let folder = fs::canonicalize(&options.folder).unwrap();
    let program = Program(fs::canonicalize(&options.program).expect("the path of a program"));
    let (oracle, mut tally) = (Oracle::build(&folder), Tally::default());

    for job in &options.jobs {
        tally.add(&program, &oracle, &fs::canonicalize(job).expect("the path of a job"));
    }
    let models = if options.jobs.is_empty() { options.models } else { 0 };
    for number in options.first..options.first + models {
        let folder = folder.join(format!("{}-{number}", options.seed));
        let job = generator::write_job(options.seed, number, options.points, &folder);
        if tally.add(&program, &oracle, &job) {
            fs::remove_dir_all(folder).unwrap();
        }
    }
    tally.print();
    let is_clean = tally.failed_jobs == 0 && !tally.points_with.contains_key(&Verdict::Wrong);
    if is_clean { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

/// The result of `work`, and the CPU seconds of the processes that it ran, on Linux.
fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let seconds = || {
        let status = fs::read_to_string("/proc/self/stat").unwrap_or_default();
        let ticks = status.split(' ').skip(15).take(2).map(|ticks| ticks.parse::<f64>().unwrap());
        ticks.sum::<f64>() / 100.0
    };
    let before = seconds();
    (work(), seconds() - before)
}

impl Tally {
    /// Judges a job, and prints the first point with each kind of finding. Says if there is none.
    fn add(&mut self, program: &Program, oracle: &Oracle, job: &Path) -> bool {
        self.models += 1;
        let (rows, program_seconds) = timed(|| program.solve(job));
        self.program_seconds += program_seconds;
        let rows = match rows {
            Ok(rows) => rows,
            Err(message) => {
                self.failed_jobs += 1;
                println!("{}: Failed {}", job.display(), message.trim().replace('\n', " | "));
                return false;
            }
        };
        self.points += rows.len();
        let (findings, oracle_seconds) = timed(|| verdict::judge(oracle, &Job::read(job), &rows));
        self.oracle_seconds += oracle_seconds;

        let (mut shown, mut points) = (BTreeSet::new(), BTreeSet::new());
        for finding in &findings {
            let kind = finding.column.split(char::is_numeric).next().unwrap();
            let kind = kind.strip_suffix('_').unwrap_or(&finding.column);
            *self.values.entry(kind.into()).or_default().entry(finding.verdict).or_default() += 1;
            if points.insert((finding.index, finding.verdict)) {
                *self.points_with.entry(finding.verdict).or_default() += 1;
            }
            if finding.verdict != Verdict::Right && shown.insert((finding.verdict, &finding.column))
            {
                let point = write_point(job, finding.row, &format!("point-{}", finding.index));
                let alike = findings.iter().filter(|x| x.verdict == finding.verdict);
                let count = alike.filter(|x| x.column == finding.column).count();
                println!("{}: {finding} [{count} of {}]", point.display(), rows.len());
            }
        }
        let is_slow = program_seconds > QUICK_SECONDS.max(self.slowest.0);
        if is_slow {
            self.time_points(program, job, &rows);
        }
        if program_seconds.max(oracle_seconds) > QUICK_SECONDS {
            let seconds = format!("{program_seconds:.2} s, oracle {oracle_seconds:.2} s");
            println!("{}: Slow {seconds} for {} points", job.display(), rows.len());
        }
        shown.is_empty() && program_seconds.max(oracle_seconds) <= QUICK_SECONDS
    }

    fn time_points(&mut self, program: &Program, job: &Path, rows: &[Row]) {
        for row in rows {
            let point = write_point(job, row, "timed");
            let (_, seconds) = timed(|| program.command("eval", &point, ""));
            if seconds > self.slowest.0 {
                self.slowest = (seconds, write_point(job, row, "slowest"));
            }
        }
    }

    fn print(&self) {
        use Verdict::{HardNull, NeedlessNull, Right, Undecided, Wrong};
        let line = |name: &str, counts: &BTreeMap<Verdict, usize>| {
            let verdicts = [Right, Wrong, NeedlessNull, HardNull, Undecided];
            let cells = verdicts.map(|verdict| counts.get(&verdict).unwrap_or(&0).to_string());
            println!("| {name} | {} |", cells.join(" | "));
        };
        println!("\n| Column | Right | Wrong | Needless null | Hard null | Undecided |");
        self.values.iter().for_each(|(column, counts)| line(column, counts));
        line("Points with any", &self.points_with);
        let Self { models, points, failed_jobs, program_seconds, oracle_seconds, .. } = self;
        let needless = *self.points_with.get(&NeedlessNull).unwrap_or(&0) as f64;
        println!("\n{models} models, of which {failed_jobs} were refused or did not finish");
        println!("{points} points, {:.3}% with a needless null", 100.0 * needless / *points as f64);
        let (seconds, point) = &self.slowest;
        println!(
            "Slowest point of any job over {QUICK_SECONDS} s: {seconds:.2} s {}",
            point.display()
        );
        println!("CPU seconds: episweep {program_seconds:.0}, oracle {oracle_seconds:.0}");
    }
}
