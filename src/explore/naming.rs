//! A point's place along an axis, in the user's words.

use crate::job::{Column, Job, Origin};
use crate::plot::short;

/// The column that names the `point` along `axis`, and its cell. A sample has none.
pub fn place_along(job: &Job, axis: usize, point: u64) -> Option<(&str, String)> {
    job.inputs().iter().enumerate().find_map(|(index, input)| {
        let is_the_axis = input.origin == Origin::Axis(axis);
        let cell =
            match (input.axes == [axis]).then(|| job.input_column(index, point..point + 1))? {
                Column::Text(mut cells) => cells.pop()??,
                Column::Integer(cells) if is_the_axis => cells[0]?.to_string(),
                Column::Float(cells) if is_the_axis => short(cells[0], 9),
                Column::Integer(_) | Column::Float(_) => return None,
            };
        Some((input.name.as_str(), cell))
    })
}
