//! Matching a file's labels to the members of a stratum.

use indexmap::IndexSet;

use crate::job_error::JobError;
use crate::spelling::suggest;

/// The name and the labels of one index of an array.
pub type Side<'a> = (&'a str, &'a IndexSet<String>);

/// The member that `cell` names, perhaps in another case, or as R rewrites a name: `X0.4` for `0-4`.
pub fn member(cell: &str, labels: &IndexSet<String>) -> Option<usize> {
    let plain = |text: &str| text.to_lowercase().replace(|c: char| !c.is_alphanumeric(), ".");
    labels.get_index_of(cell).or_else(|| {
        let (plain_cell, number) = (plain(cell), cell.parse::<f64>().ok());
        let is_it = |label: &String| match (number, label.parse::<f64>()) {
            (Some(number), Ok(other)) => number == other,
            _ => {
                [Some(&plain_cell[..]), plain_cell.strip_prefix('x')].contains(&Some(&plain(label)))
            }
        };
        let mut alike = (0..labels.len()).filter(|&k| is_it(&labels[k]));
        alike.next().filter(|_| alike.next().is_none())
    })
}

/// Whether the cells only count, as a program labels what has no labels: 0, 1, 2 or V1, V2, V3.
pub fn merely_count(cells: &[&str]) -> bool {
    let count =
        |cell: &&str| cell.trim_matches(['V', 'X', 'x', '[', ',', ']']).parse::<usize>().ok();
    [0, 1]
        .into_iter()
        .any(|first| cells.iter().map(count).eq((first..first + cells.len()).map(Some)))
}

/// The member of each of the `cells`, which are as many as the members. An error comes with its cell.
pub fn members(cells: &[&str], side: Side<'_>) -> Result<Vec<usize>, (usize, JobError)> {
    let mut found = IndexSet::new();
    for (k, cell) in cells.iter().enumerate() {
        match member(cell, side.1) {
            Some(member) if found.insert(member) => {}
            _ if merely_count(cells) => return Ok((0..cells.len()).collect()),
            Some(_) => return Err((k, twice(cell))),
            None => return Err((k, stranger(cell, side))),
        }
    }
    Ok(found.into_iter().collect())
}

fn twice(label: &str) -> JobError {
    JobError::new(format!("`{label}` is in the file twice"), "give each member once")
}

pub fn stranger(cell: &str, (name, labels): Side<'_>) -> JobError {
    let names = labels.iter().map(String::as_str);
    let remedy = match merely_count(&Vec::from_iter(names.clone())) {
        true => format!("list the file's labels under [strata], as {name} = [...]"),
        false => suggest(cell, names),
    };
    JobError::new(format!("the label `{cell}` is not a member of `{name}`"), remedy)
}
