//! Chooses the view: whatever the request leaves open follows from the shape of the sweep.

mod chooser;
mod grid;
mod scatter;

use super::dataset::Dataset;
use super::request::PictureRequest;
use super::view::View;
use crate::error::Result;
use chooser::Chooser;

pub fn choose<'a>(data: &'a Dataset<'a>, request: &PictureRequest) -> Result<View> {
    let chooser = Chooser::new(data, request)?;
    let mut free = chooser.free_axes()?;
    let chart = if chooser.needs_scatter(&free)? {
        free.retain(|axis| !axis.dimension.is_design);
        chooser.scatter(&mut free)?
    } else {
        chooser.on_grid(&mut free)?
    };
    chooser.finish(chart, free)
}
