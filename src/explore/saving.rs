//! Writing a figure to a file, which appears whole or not at all.

use std::io::Write;
use std::path::Path;

use crate::error::{Error, Result};
use crate::export::AtomicFile;
use crate::plot::{self, Figure, Format};

pub fn format_of(picture: &Path) -> Result<Format> {
    Format::of(picture).ok_or_else(|| {
        let cause = format!("{} is in no known format for a picture", picture.display());
        Error::argument(cause, "end its name in .png or .svg")
    })
}

pub fn save_figure(figure: &Figure, format: Format, path: &Path) -> Result<()> {
    let mut file = AtomicFile::create(path)?;
    let written = plot::render(figure, format).and_then(|bytes| file.write_all(&bytes));
    written.map_err(|error| Error::io("write", path, error))?;
    file.commit()
}
