//! One thing that a job's author probably does not mean.

use crate::job::parse::quoted;

pub struct Slip {
    /// The name or the key that `intended` lists if it is meant.
    pub subject: String,
    pub cause: String,
    pub remedy: String,
}

impl Slip {
    pub fn new(subject: &str, cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { subject: subject.into(), cause: cause.into(), remedy: remedy.into() }
    }

    pub fn warning(&self) -> String {
        let Self { subject, cause, remedy } = self;
        format!("{cause}: {remedy}. If you mean it, add intended = [{}]", quoted(subject))
    }
}
