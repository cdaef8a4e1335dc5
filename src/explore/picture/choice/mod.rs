//! Chooses the view: whatever the request leaves open follows from the shape of the sweep.

mod chooser;
mod grid;
mod scatter;
mod time;

use super::dataset::Dataset;
use super::request::PictureRequest;
use super::view::View;
use crate::error::Result;
use chooser::Chooser;

pub fn choose<'a>(data: &'a Dataset<'a>, request: &PictureRequest) -> Result<View> {
    let mut chooser = Chooser::new(data, request)?;
    let mut free = chooser.free_axes()?;
    chooser.drop_idle_times(&mut free)?;
    let chart = if let Some(chart) = chooser.over_time(&mut free)? {
        chart
    } else if chooser.needs_scatter(&free)? {
        chooser.scatter(&mut free, None)?
    } else {
        chooser.on_grid(&mut free)?
    };
    chooser.finish(chart, free)
}
