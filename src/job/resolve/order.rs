//! The order in which parameters can be resolved, unless they are defined in a circle.

use indexmap::IndexMap;

use crate::expr::Expr;
use crate::job::parse::{ParameterSpec, key_of};
use crate::job_error::JobError;

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    NotYet,
    Underway,
    Done,
}

/// Indices into `parameters`, each after those that it uses. A chain may be long, so no recursion.
pub fn dependencies_first(
    parameters: &IndexMap<String, ParameterSpec>,
) -> Result<Vec<usize>, JobError> {
    let uses = |index: usize| -> Vec<usize> {
        let names = parameters[index].expressions().into_iter().flat_map(Expr::names);
        names.filter_map(|name| parameters.get_index_of(name)).collect()
    };
    let mut visits = vec![Visit::NotYet; parameters.len()];
    let mut order = Vec::new();
    let mut path: Vec<(usize, Vec<usize>)> = Vec::new();
    let mut starts = 0..parameters.len();
    loop {
        let next = match path.last_mut() {
            Some((_, waiting)) => waiting.pop(),
            None => starts.next(),
        };
        match next.map(|index| (index, visits[index])) {
            Some((_, Visit::Done)) => {}
            Some((index, Visit::NotYet)) => {
                visits[index] = Visit::Underway;
                path.push((index, uses(index)));
            }
            Some((index, Visit::Underway)) => {
                let on_path = path.iter().map(|(step, _)| *step).skip_while(|&step| step != index);
                return Err(circle(parameters, on_path.chain([index])));
            }
            None => {
                let Some((index, _)) = path.pop() else { return Ok(order) };
                visits[index] = Visit::Done;
                order.push(index);
            }
        }
    }
}

fn circle(
    parameters: &IndexMap<String, ParameterSpec>,
    steps: impl Iterator<Item = usize>,
) -> JobError {
    let names: Vec<&str> =
        steps.filter_map(|index| Some(parameters.get_index(index)?.0.as_str())).collect();
    let cause = format!("parameters are defined in a circle: {}", names.join(" -> "));
    JobError::new(cause, "give one of them a number").at(key_of(names[0]))
}
