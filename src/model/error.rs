//! Why a model, or a question put to it, is refused.

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}: {remedy}")]
pub struct ModelError {
    /// The dotted path of the job key at fault, such as `model.flows.2.to` or `outputs`.
    pub key: String,
    pub cause: String,
    pub remedy: String,
}

impl ModelError {
    pub fn new(
        key: impl Into<String>,
        cause: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Self {
        Self { key: key.into(), cause: cause.into(), remedy: remedy.into() }
    }
}
