//! `episweep models`

use clap::Args;

use crate::analysis::solver::available_outputs;
use crate::cli::command::{Command, Exit};
use crate::cli::console;
use crate::error::Result;
use crate::expr::Expr;
use crate::interrupt::Interrupt;
use crate::job::builtin_named;
use crate::model::builtin::{self, Builtin};
use crate::model::{Definition, Model, Role};

const LINE_WIDTH: usize = 100;

/// Lists the built-in models, or prints one with its equations, parameters and columns
#[derive(Args)]
pub struct Arguments {
    /// The model to print, in the form that a job file takes
    name: Option<String>,
}

impl Command for Arguments {
    const RESUMES: bool = false;

    fn run(self, _: &Interrupt) -> Result<Exit> {
        let text = self.name.map_or_else(|| Ok(list()), |name| describe(&name))?;
        console::print(text).map(|()| Exit::Done)
    }
}

fn list() -> String {
    let line = |model: &Builtin| {
        let summary = model.text.lines().next().unwrap_or_default().trim_start_matches("# ");
        format!("{:13}{summary}\n", model.name)
    };
    builtin::ALL.iter().map(line).collect::<String>()
        + "\n`episweep models NAME` prints one with its equations, parameters and columns."
}

fn describe(name: &str) -> Result<String> {
    let builtin = builtin_named(name)?;
    let model = Model::of_builtin(builtin)?;
    let (summary, section) = builtin.text.split_once('\n').unwrap_or_default();
    let columns = available_outputs(&model).into_iter().map(|output| output.name);
    let lines = [
        summary.to_owned(),
        "#\n# Equations".into(),
        equations(&builtin.definition()),
        "# Parameters, with their defaults".into(),
        wrapped(parameters(&model)),
        "# Columns".into(),
        wrapped(columns.collect()),
        format!(
            "#\n# Use it with model = \"{name}\", or copy this section into a job and change it.\n"
        ),
        section.trim_end().to_owned(),
    ];
    Ok(lines.join("\n"))
}

fn equations(definition: &Definition) -> String {
    let equation = |compartment: &String| {
        let terms = definition.flows.iter().filter_map(|flow| match (&flow.from, &flow.to) {
            (Some(from), _) if from == compartment => Some(format!("- {}", flow.rate)),
            (_, Some(to)) if to == compartment => Some(format!("+ {}", flow.rate)),
            _ => None,
        });
        let sum = terms.collect::<Vec<_>>().join(" ");
        let sum =
            sum.strip_prefix("- ").map_or(sum.replacen("+ ", "", 1), |rest| format!("-{rest}"));
        format!("#   {compartment}' = {sum}")
    };
    definition.initial.keys().map(equation).collect::<Vec<_>>().join("\n")
}

fn parameters(model: &Model) -> Vec<String> {
    let names = model.parameters.own_names().chain(["t0", "period", "epsilon"]);
    let slots = names.filter_map(|name| model.parameters.slot(name));
    let describe = |slot| {
        let parameter = model.parameters.get(slot);
        match parameter.role {
            Role::Default(value) => {
                format!("{} = {}", parameter.name, Expr::Number(value))
            }
            _ if model.scales_r0 == Some(slot) => format!("{} (or R0)", parameter.name),
            _ => parameter.name.clone(),
        }
    };
    slots.map(describe).collect()
}

/// The `items` as lines of a comment.
fn wrapped(items: Vec<String>) -> String {
    let mut lines: Vec<String> = Vec::new();
    for item in items {
        match lines.last_mut().filter(|line| line.len() + item.len() + 3 <= LINE_WIDTH) {
            Some(line) => *line += &format!(", {item}"),
            None => lines.push(format!("#   {item}")),
        }
    }
    lines.join(",\n")
}
