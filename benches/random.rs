//! Compares episweep with an independent solver on random models: see docs/accuracy.md.
//!
//! `cargo bench --bench random -- SEED [MODELS [POINTS]]`, where MODELS is a count or `FIRST..END`.
//! With a job file in place of SEED, it judges that job. EPISWEEP names another build to try.

#[path = "../tests/it/random/generator/mod.rs"]
mod generator;
#[path = "../tests/it/random/oracle/mod.rs"]
mod oracle;
#[path = "../tests/it/random/program.rs"]
mod program;
#[path = "../tests/it/random/verdict.rs"]
mod verdict;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs};

use oracle::{Job, Oracle, Row};
use program::{Program, write_point};
use verdict::Verdict;

/// The points of a job are timed one by one only if together they took longer than this.
const QUICK_SECONDS: f64 = 0.5;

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
    let arguments: Vec<String> = env::args().skip(1).filter(|word| word != "--bench").collect();
    let argument = |k: usize, default| arguments.get(k).map_or(default, String::as_str);
    let built = env::var("EPISWEEP").unwrap_or(env!("CARGO_BIN_EXE_episweep").into());
    let program = Program(fs::canonicalize(built).unwrap());
    let scratch = tempfile::tempdir().unwrap();
    let (oracle, mut tally) = (Oracle::build(scratch.path()), Tally::default());

    if let Ok(seed) = argument(0, "1").parse::<u64>() {
        let models = argument(1, "2000");
        let (first, end) = models.split_once("..").unwrap_or(("0", models));
        let points = argument(2, "50").parse().expect("a number of points");
        for number in first.parse().expect("a number")..end.parse().expect("a number") {
            let folder = format!("{}/random/{seed}-{number}", env!("CARGO_TARGET_TMPDIR"));
            let job = generator::write_job(seed, number, points, Path::new(&folder));
            if tally.add(&program, &oracle, &job) {
                fs::remove_dir_all(folder).unwrap();
            }
        }
    } else {
        tally.add(&program, &oracle, &fs::canonicalize(&arguments[0]).expect("a seed or a job"));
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
