//! What a picture is asked to show.

/// What the user asked for, by the names of columns. Everything may be left open.
#[derive(Clone, Debug, Default)]
pub struct PictureRequest {
    pub x: Option<String>,
    pub y: Vec<String>,
    /// Whether the curves of `y` share their panels.
    pub overlay: bool,
    pub colour: Option<String>,
    pub facets: Vec<String>,
    /// Each column with the values of it to keep.
    pub at: Vec<(String, Vec<Wanted>)>,
    pub log: Vec<String>,
    pub linear: Vec<String>,
    pub contours: Option<Vec<f64>>,
    pub labels: Vec<(String, String)>,
    pub title: Option<String>,
}

/// A value of a column. Of numbers, the nearest is taken.
#[derive(Clone, Debug)]
pub enum Wanted {
    Number(f64),
    Text(String),
}
