//! Why a job is refused: the cause, the offending line and the remedy.

use std::fmt;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use crate::message::{Message, Vocabulary, neutral};

/// A job, a setting or a file that it names cannot be used.
///
/// It displays as several lines: the cause, the offending line if there is one, and the remedy.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct JobError {
    cause: String,
    remedy: Message,
    place: Place,
    /// Whether values for more of its parameters could mend the job.
    pub(crate) lacks_values: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Place {
    Nowhere,
    /// The dotted path of a key, until its line is looked up.
    Key(String),
    Line(Box<Excerpt>),
}

/// One line of some text, with a part of it marked.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Excerpt {
    origin: Message,
    number: usize,
    text: String,
    marked: Range<usize>,
}

impl Excerpt {
    /// The line of `text` on which `span` starts, cut down to the span's neighbourhood.
    pub fn new(origin: impl Into<Message>, text: &str, span: Range<usize>) -> Self {
        const MARGIN: usize = 100;
        let start = text.floor_char_boundary(span.start);
        let line_start = text[..start].rfind('\n').map_or(0, |newline| newline + 1);
        let line_end = text[start..].find('\n').map_or(text.len(), |newline| start + newline);
        let from = text.floor_char_boundary(line_start.max(start.saturating_sub(MARGIN)));
        let to = text.floor_char_boundary(line_end.min(start + MARGIN));
        let end = text.floor_char_boundary(span.end.clamp(start, to));
        Self {
            origin: origin.into(),
            number: text[..start].matches('\n').count() + 1,
            text: text[from..to].to_owned(),
            marked: start - from..end - from,
        }
    }

    /// The same, for a line that was cut out of its file beforehand.
    pub fn numbered(self, number: usize) -> Self {
        Self { number, ..self }
    }

    pub fn text(&self) -> &str {
        &self.text
    }
}

impl JobError {
    pub(crate) fn new(cause: impl Into<String>, remedy: impl Into<Message>) -> Self {
        let cause = clipped(cause.into().into()).to_string();
        Self { cause, remedy: clipped(remedy.into()), place: Place::Nowhere, lacks_values: false }
    }

    /// Blames the job's `key`, unless something more exact is already blamed.
    pub(crate) fn at(self, key: impl Into<String>) -> Self {
        match self.place {
            Place::Nowhere => Self { place: Place::Key(key.into()), ..self },
            _ => self,
        }
    }

    pub(crate) fn for_lack_of_values(self) -> Self {
        Self { lacks_values: true, ..self }
    }

    /// Adds `more` to the cause.
    #[cfg(feature = "python")]
    pub(crate) fn adding(self, more: &str) -> Self {
        Self { cause: self.cause + more, ..self }
    }

    pub(crate) fn showing(self, excerpt: Excerpt) -> Self {
        Self { place: Place::Line(excerpt.into()), ..self }
    }

    pub(crate) fn key(&self) -> Option<&str> {
        match &self.place {
            Place::Key(key) => Some(key),
            _ => None,
        }
    }

    /// What is wrong, in one line.
    pub fn cause(&self) -> &str {
        &self.cause
    }

    /// What to do about it, in one line.
    pub fn remedy(&self) -> &str {
        self.remedy.as_str()
    }

    /// What this displays as, in a front end's own terms.
    pub(crate) fn worded(&self, vocabulary: Vocabulary) -> String {
        let mut group = Group::with_title(Level::ERROR.no_name().primary_title(&self.cause));
        if let Place::Line(line) = &self.place {
            let origin = line.origin.worded(vocabulary);
            let snippet = Snippet::source(&line.text).path(origin).line_start(line.number);
            group = group
                .element(snippet.annotation(AnnotationKind::Primary.span(line.marked.clone())));
        }
        let report = [group.element(Level::HELP.message(self.remedy.worded(vocabulary)))];
        Renderer::plain().render(&report)
    }
}

/// Messages quote the user's text, which can be of any length.
fn clipped(message: Message) -> Message {
    const LONGEST: usize = 700;
    let text = message.as_str();
    if text.len() <= LONGEST {
        return message;
    }
    let head = text.floor_char_boundary(LONGEST / 2);
    let tail = text.floor_char_boundary(text.len() - LONGEST / 2);
    format!("{} ... {}", &text[..head], &text[tail..]).into()
}

impl fmt::Display for JobError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.worded(neutral))
    }
}

impl std::error::Error for JobError {}
