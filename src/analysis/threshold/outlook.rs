//! What can be told of a model's linear columns before any is computed.

use std::cell::OnceCell;
use std::sync::Arc;

use super::advice::Advice;
use super::batch::Threshold;
use super::columns;
use super::linear::Linear;
use crate::job_error::JobError;
use crate::model::Model;
use crate::point::{Points, Question, R0Method, ThresholdValue};

/// It linearises one model once, and only when that is needed.
#[derive(Default)]
pub struct Outlook(OnceCell<Result<Arc<Linear>, JobError>>);

impl Outlook {
    fn linear(&self, model: &Model) -> Result<&Arc<Linear>, &JobError> {
        self.0.get_or_init(|| Linear::new(model).map(Arc::new)).as_ref()
    }

    /// Why the model does not have a column, if it does not.
    pub fn objection(&self, model: &Model, value: ThresholdValue) -> Option<String> {
        match self.linear(model) {
            Ok(linear) => columns::objection(model, linear, value),
            Err(error) => Some(format!("{} ({})", error.cause(), error.remedy())),
        }
    }

    /// The model must have the question's columns.
    pub fn threshold(&self, model: &Model, question: &Question) -> Result<Threshold, JobError> {
        // A wrong `scales_R0` or `R0_method` is refused even where nothing uses it.
        let has_claims = model.scales_r0.is_some() || question.r0_method != R0Method::Auto;
        match (is_linear(question) || has_claims).then(|| self.linear(model)) {
            Some(Ok(linear)) => Threshold::new(model, Arc::clone(linear), question),
            Some(Err(error)) if is_linear(question) => Err(error.clone()),
            _ => Ok(Threshold::default()),
        }
    }

    /// For a `sample` of a job's points. None if the question asks for nothing linear, or cannot.
    pub fn advice<'a>(
        &self,
        model: &'a Model,
        question: &'a Question,
        sample: &'a [Points],
    ) -> Option<Advice<'a>> {
        let linear = Arc::clone(is_linear(question).then(|| self.linear(model))?.ok()?);
        Some(Advice { model, linear, question, sample })
    }
}

fn is_linear(question: &Question) -> bool {
    question.r0_given || columns::asked(question).next().is_some()
}
