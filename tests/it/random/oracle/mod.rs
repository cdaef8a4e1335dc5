//! A second reading of job files, and a solver for them in extended precision.
//!
//! It shares no code with episweep: not the parser, the derivatives, the integrator or the rule
//! for stopping. This folder turns a job into equations, and the C program in `../solver` solves
//! them. It expects a valid job, and panics at what it does not know.

mod answer;
mod course;
mod graph;
mod model;
mod rows;
mod scope;
mod seasons;
mod solver;
mod strata;
mod syntax;
mod system;
mod threshold;

use std::collections::BTreeMap;
use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

use toml::{Table, Value};

pub use answer::Answer;
use course::{Course, Reading};
use model::Model;
pub use rows::{Row, read_rows};
use scope::{Scope, entries, items};
use solver::Solver;
use system::{Lists, System, Watch};

pub struct Answers {
    /// `None` for a column that the solver could not compute.
    pub columns: BTreeMap<String, Option<Answer>>,
    /// Whether a compartment fell below even the range of a long double.
    pub has_underflowed: bool,
}

/// A job file, with its model written out.
pub struct Job {
    table: Table,
    folder: PathBuf,
}

impl Job {
    pub fn read(path: &Path) -> Self {
        let mut table: Table = fs::read_to_string(path).unwrap().parse().unwrap();
        if let Some(name) = table["model"].as_str() {
            let built_in: Table = include_str!("built_in.toml").parse().unwrap();
            table["model"] = built_in[name].clone();
        }
        if let Some(name) = table["model"].get("seasonal").and_then(Value::as_str) {
            let cosine: Table = format!("{name}.shape = 'cos'").parse().unwrap();
            table.entry("forcing").or_insert(cosine.into());
        }
        Self { table, folder: path.parent().unwrap().to_owned() }
    }

    fn outputs(&self) -> Vec<&str> {
        if !self.table.contains_key("outputs") && !self.table.contains_key("measures") {
            return vec!["final_size"];
        }
        items(self.table.get("outputs")).filter_map(Value::as_str).collect()
    }

    fn tolerance(&self) -> f64 {
        self.table.get("tolerance").map_or(1e-8, syntax::number)
    }

    /// The columns of `row` that are parameters. A derived one is a double too, as in its column.
    pub fn inputs(&self, row: &Row) -> Vec<String> {
        let parameter = |name: &str| self.table.get("parameters")?.get(name);
        let is_measure = |name: &str| entries(self.table.get("measures")).any(|x| x.0 == name);
        let is_input = |name: &&String| match parameter(name) {
            Some(_) => true,
            None if self.table.contains_key("points") => {
                !is_measure(name) && !self.outputs().contains(&name.as_str())
            }
            None => false,
        };
        let names = row.0.iter().map(|cell| &cell.0).filter(is_input);
        names.filter(|name| row.number(name).is_some()).cloned().collect()
    }
}

pub struct Oracle {
    solver: Solver,
}

impl Oracle {
    /// Keeps the solver and its answers in `folder`.
    pub fn build(folder: &Path) -> Self {
        Self { solver: Solver::build(folder) }
    }

    /// Solves the points in `rows`. Each `level` of effort, from 0 to 2, takes steps 1,000 times
    /// more accurate than the last. A row's own R0, if it has one, is where the search for R0 starts.
    pub fn solve(&self, job: &Job, rows: &[&Row], level: u8) -> Vec<Answers> {
        let Some(first) = rows.first() else { return Vec::new() };
        let mut names = job.inputs(first);
        let inputs = |row: &&Row| names.iter().map(|name| row.number(name).unwrap()).collect();
        let mut points: Vec<Vec<f64>> = rows.iter().map(inputs).collect();
        let mut guesses: Vec<Option<f64>> = rows.iter().map(|row| row.number("R0")).collect();
        let (mut outputs, tolerance) = (job.outputs(), job.tolerance());

        // Where R0 is given, the parameter that scales it is R0 over the R0 at a value of 1.
        let fixed = job.table.get("parameters").and_then(|all| all.get("R0"));
        let is_given = fixed.is_some() || names.iter().any(|name| name == "R0");
        let scaled = is_given.then(|| job.table["model"]["scales_R0"].as_str().unwrap());
        if let Some(scaled) = scaled {
            let given =
                |row: &Row| row.number("R0").unwrap_or_else(|| syntax::number(fixed.unwrap()));
            names.push(scaled.into());
            points.iter_mut().for_each(|point| point.push(1.0));
            guesses = rows.iter().map(|row| Some(given(row) / row.number(scaled)?)).collect();
            let mut linear = Job { table: job.table.clone(), folder: job.folder.clone() };
            linear.table.remove("measures");
            let problem = Problem::new(&linear, &names, &["R0"]);
            let found =
                self.solver.run(&problem.input(tolerance / 100.0, level), &points, &guesses);
            for ((point, numbers), row) in points.iter_mut().zip(found).zip(rows) {
                *point.last_mut().unwrap() = given(row) / numbers.get("R0", 0).unwrap_or(f64::NAN);
            }
            outputs.retain(|&output| output != "R0");
        }

        let problem = Problem::new(job, &names, &outputs);
        let found = self.solver.run(&problem.input(tolerance, level), &points, &guesses);
        let answers = found.iter().zip(&points).map(|(numbers, point)| {
            let linear = outputs.iter().filter(|output| threshold::COLUMNS.contains(output));
            let linear = linear.map(|&output| (output, numbers.linear(output, tolerance)));
            let read = problem.readings.iter().map(|x| (&*x.column, numbers.read(x, tolerance)));
            let solved = scaled.filter(|name| outputs.contains(name)).map(|name| {
                let value = point.last().copied().filter(|value| value.is_finite());
                (name, value.map(|x| Answer { value, allowed: tolerance * x, is_floor: false }))
            });
            let all = linear.chain(read).chain(solved);
            let columns = all.map(|(name, answer)| (name.into(), answer)).collect();
            Answers { columns, has_underflowed: numbers.get("underflow", 0).is_some() }
        });
        answers.collect()
    }
}

/// A job as the solver reads it.
struct Problem {
    text: String,
    readings: Vec<Reading>,
}

impl Problem {
    fn new(job: &Job, inputs: &[String], outputs: &[&str]) -> Self {
        let (mut scope, mut lists) = (Scope::new(&job.table, &job.folder, inputs), Lists::new());
        let readings = Course::write(&mut scope, outputs, &mut lists);
        threshold::write(&mut scope, outputs, &mut lists);

        let model = Model::read(&mut scope, false);
        lists.insert("last_change".into(), vec![model.last_change(&mut scope.graph)]);
        let controls = ["t0", "period", "cases", "wave_threshold"];
        lists.extend(controls.map(|name| (name.into(), vec![scope.parameter(name)])));
        let others = ["last_change", "horizon", "course.from", "course.to"];
        let constants = controls.iter().chain(&others).filter_map(|&name| lists.get(name));
        let values: Vec<_> = constants.flatten().copied().collect();
        let watch = Watch { values: &values, turning: &[] };
        System::default().write(&mut scope.graph, &mut lists, "constants", watch);

        let guess = scope.graph.leaf();
        lists.insert("inputs".into(), [scope.inputs(), vec![guess]].concat());
        lists.insert("infected".into(), model.infected);
        let leaves = [("guess", guess), ("time", graph::TIME), ("pi", graph::PI)];
        lists.extend(leaves.map(|(name, leaf)| (name.into(), vec![leaf])));

        let mut text = format!("{}{}\n", scope.graph, lists.len());
        for (name, ids) in &lists {
            let ids: Vec<String> = ids.iter().map(ToString::to_string).collect();
            writeln!(text, "{name} {} {}", ids.len(), ids.join(" ")).unwrap();
        }
        Self { text, readings }
    }

    fn input(&self, tolerance: f64, level: u8) -> String {
        format!("{}{tolerance:e} {level}\n", self.text)
    }
}
