//! What a caller that brings its own arrays of values asks of a job, besides its results.

use super::plan::Job;
use super::resolve::{Content, Input};
use super::solve::Sites;
use crate::point::Values;

impl Input {
    /// Whether it is a number that the model can use, and not a label or a carried column.
    pub fn is_parameter(&self) -> bool {
        matches!(self.content, Content::Parameter(_))
    }
}

impl Job {
    /// The values of those of the `inputs` that are parameters.
    pub(crate) fn parameters_at(&self, inputs: &[usize], sites: &Sites<'_>) -> Vec<Values> {
        let node = |&input: &usize| match self.inputs[input].content {
            Content::Parameter(node) => Some(node),
            Content::Carried(_) | Content::Label { .. } => None,
        };
        self.values_at(&inputs.iter().filter_map(node).collect::<Vec<_>>(), sites)
    }

    pub(crate) fn first_invalid(&self, sites: &Sites<'_>) -> Option<usize> {
        self.admit(sites).1.iter().position(|is_valid| !is_valid)
    }
}
