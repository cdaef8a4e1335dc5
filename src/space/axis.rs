//! The directions along which points are numbered.

/// One direction of the grid. The rows of a points file are one too, and so is a sample.
#[derive(Clone, Debug)]
pub struct Axis {
    /// The parameter, or else `points` or `sample`.
    pub name: String,
    pub len: u64,
    /// How many consecutive points share a value.
    pub stride: u64,
    /// Empty for `points` and `sample`.
    pub values: Vec<f64>,
    pub log: bool,
}

impl Axis {
    pub fn index(&self, point: u64) -> u64 {
        point / self.stride % self.len
    }
}
