//! The first stage: a job's text, with its settings laid over it, as typed keys.

mod data;
mod document;
mod file;
pub mod groups;
mod literal;
mod mistakes;
mod mixed;
mod own;
mod places;
mod setting;
pub mod shapes;
mod source;

pub use data::{ForcingSpec, ObservedSpec, SeriesSpec, ShapeName};
#[cfg(feature = "python")]
pub use document::TOP_KEYS;
pub use document::{
    Document, ModelSpec, ParameterSpec, PointsSpec, RangeSpec, YIELDING_KEYS, key_of, schema,
};
pub use file::read_job_file;
pub use literal::quoted;
pub use own::expressions_in;
pub use setting::Setting;
pub use source::Source;

use crate::job_error::JobError;

/// A job whose keys are all known, and hold values of the right kinds.
pub struct Parsed<'a> {
    pub source: Source<'a>,
    pub document: Document,
}

/// `origin` is what messages call the text.
pub fn parse<'a>(
    origin: &'a str,
    text: &'a str,
    settings: &'a [Setting],
) -> Result<Parsed<'a>, JobError> {
    let source = Source::new(origin, text, settings)?;
    Ok(Parsed { document: source.document()?, source })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::expr::Expr;

    #[test]
    fn typed_settings_reach_the_job_as_they_are() {
        let range = toml::toml! { from = 0.1 to = 1e300 points = 3 };
        let settings = [
            Setting::new("gamma", 5e-324),
            Setting::new("R0", vec![0.1 + 0.2, 2.0]),
            Setting::new("t0", range),
            Setting::new("outputs", vec!["a,b", "it's \"c\""]),
            Setting::new("points", "{1}\n.csv"),
            Setting::removal("i"),
        ]
        .map(Result::unwrap);
        let Parsed { document, .. } =
            parse("", "model = 'sir'\nparameters.i = 1", &settings).unwrap();
        let numbers = document.parameters.values().flat_map(|spec| spec.expressions());
        let expected = [5e-324, 0.1 + 0.2, 2.0, 0.1, 1e300].map(Expr::Number);
        assert_eq!(numbers.cloned().collect::<Vec<_>>(), expected);
        assert_eq!(document.outputs.unwrap(), ["a,b", "it's \"c\""]);
        assert!(matches!(document.points, Some(PointsSpec::Path(path)) if path == "{1}\n.csv"));
    }
}
