//! Text for the user that each front end words in its own terms.
//!
//! A remedy often points at something to call or to pass. The library marks that as a [`Term`],
//! which reads neutrally until a front end puts its own command, flag or argument in its place.

use std::fmt;
use std::ops::Range;

/// Something that a user can do or give, and that each front end has its own words for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Term {
    // Operations, as nouns.
    Run,
    Merge,
    Status,
    Evaluate,
    Trace,
    Fit,
    Seed,
    Points,
    Plot,
    PartialExport,
    ModelList,
    Export,
    Parts,
    // Of jobs and sweeps.
    Settings,
    SourceOfSettings,
    Folder,
    Threads,
    // Of traces and inversions.
    Until,
    Rows,
    Unknown,
    From,
    To,
    // Of pictures.
    X,
    Y,
    Colour,
    Facet,
    At,
    AtSeveral,
    Overlay,
    Log,
    Linear,
    Label,
    // Whole clauses.
    TryAgain,
    GetStarterJob,
    Set { key: String, value: String },
    Unset { key: String },
}

/// A front end's words for every term.
pub type Vocabulary = fn(&Term) -> String;

/// The library's own vocabulary.
pub fn neutral(term: &Term) -> String {
    match term {
        Term::Run => "`run`",
        Term::Merge => "`merge`",
        Term::Status => "`status`",
        Term::Evaluate => "`evaluate`",
        Term::Trace => "`trace`",
        Term::Fit => "`fit`",
        Term::Seed => "`seed`",
        Term::Points => "`points`",
        Term::Plot => "`plot`",
        Term::PartialExport => "`export_partial`",
        Term::Export => "`export`",
        Term::Parts => "`in_parts`",
        Term::ModelList => "the manual",
        Term::Settings | Term::SourceOfSettings => "settings",
        Term::Folder => "the store's path",
        Term::Threads => "`threads`",
        Term::Until => "`until`",
        Term::Rows => "`rows`",
        Term::Unknown => "`unknown`",
        Term::From => "`from`",
        Term::To => "`to`",
        Term::X => "`x`",
        Term::Y => "`y`",
        Term::Colour => "`colour`",
        Term::Facet => "`facets`",
        Term::At | Term::AtSeveral => "`at`",
        Term::Overlay => "`overlay`",
        Term::Log => "`log`",
        Term::Linear => "`linear`",
        Term::Label => "`labels`",
        Term::TryAgain => "try again",
        Term::GetStarterJob => "start from one of the example jobs",
        Term::Set { key, value } => return format!("set {key} to {value}"),
        Term::Unset { key } => return format!("a setting with no value removes `{key}`"),
    }
    .to_owned()
}

/// Neutral text, with the places of its terms.
///
/// Terms are kept beside the text and not as marks in it, so a user's text is never taken for one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Message {
    text: String,
    terms: Vec<(Range<usize>, Term)>,
}

/// Joins text, terms and messages: `message!("ask for fewer with ", Term::Threads)`.
macro_rules! message {
    ($($piece:expr),+ $(,)?) => { $crate::message::Message::default()$(.then($piece))+ };
}
pub(crate) use message;

impl Message {
    pub(crate) fn then(mut self, more: impl Into<Self>) -> Self {
        let (more, offset) = (more.into(), self.text.len());
        let shifted =
            |(place, term): (Range<_>, _)| (place.start + offset..place.end + offset, term);
        self.terms.extend(more.terms.into_iter().map(shifted));
        self.text += &more.text;
        self
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.text
    }

    pub(crate) fn worded(&self, vocabulary: Vocabulary) -> String {
        let mut text = self.text.clone();
        for (place, term) in self.terms.iter().rev() {
            text.replace_range(place.clone(), &vocabulary(term));
        }
        text
    }
}

impl From<String> for Message {
    fn from(text: String) -> Self {
        Self { text, terms: Vec::new() }
    }
}

impl From<&str> for Message {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl From<&String> for Message {
    fn from(text: &String) -> Self {
        text.clone().into()
    }
}

impl From<Term> for Message {
    fn from(term: Term) -> Self {
        let text = neutral(&term);
        Self { terms: vec![(0..text.len(), term)], text }
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_terms_are_reworded() {
        let remedy = message!("give ", Term::From, " and ", Term::To);
        let whole = message!("é is no `from`: ", remedy);
        assert_eq!(whole.to_string(), "é is no `from`: give `from` and `to`");
        assert_eq!(
            whole.worded(|term| format!("<{term:?}>")),
            "é is no `from`: give <From> and <To>"
        );
    }
}
