//! What makes a point's parameters valid, as conditions on nodes of the space's graph.

use std::ops::RangeInclusive;

use super::conditions::{Conditions, Subject};
use super::rates;
use super::requirement::Requirement;
use crate::analysis::threshold::{MAX_GENERATION, r0_orders};
use crate::expr::Graph;
use crate::job::parse::key_of;
use crate::job::resolve::Resolved;
use crate::model::{Kind, Model};
use crate::point::ThresholdValue;

impl Conditions<'_> {
    pub fn parameters(&mut self) {
        self.finite();
        self.common();
        if let Some(Ok(plain)) = self.job.model.builtin.map(Model::of_builtin) {
            self.builtin(&plain);
        }
        self.seasons();
    }

    /// Does nothing if the parameter is not set.
    fn parameter(&mut self, name: &str, requirement: Requirement, fault: &str, remedy: &str) {
        if let Some(variable) = self.job.scope.variables.get(name) {
            let subject = Subject::Key(key_of(name));
            self.push(
                variable.binding.node,
                requirement,
                subject,
                format!("`{name}` {fault}"),
                remedy,
            );
        }
    }

    fn not_negative(&mut self, name: &str) {
        self.parameter(name, Requirement::NotNegative, "is negative", "keep it at 0 or above");
    }

    fn positive(&mut self, name: &str) {
        self.parameter(name, Requirement::Above(0.0), "is not positive", "keep it above 0");
    }

    fn whole(&mut self, name: &str, allowed: RangeInclusive<u32>) {
        let (least, most) = allowed.into_inner();
        let fault = format!("is not a whole number from {least} to the limit of {most}");
        let requirement = Requirement::WholeBetween(least.into(), most.into());
        self.parameter(name, requirement, &fault, "give whole numbers in that range");
    }

    fn finite(&mut self) {
        let Resolved { scope, seasons, .. } = self.job;
        let remedy = "look for a division by 0, or the log or root of a negative number";
        for name in scope.variables.keys() {
            self.parameter(name, Requirement::Finite, "is not a finite number", remedy);
        }
        for (season, bindings) in seasons.iter().zip(&scope.seasons) {
            for (part, binding) in ["amplitude", "phase"].iter().zip(bindings) {
                let fault = format!("the {part} of `{}` is not a finite number", season.name());
                let subject = Subject::Key(format!("forcing.{}.{part}", season.name()));
                self.push(binding.node, Requirement::Finite, subject, fault, remedy);
            }
        }
    }

    /// The parameters that every model takes.
    fn common(&mut self) {
        use ThresholdValue::{ExtinctionProbability, GenerationSize};
        let Resolved { question, model, .. } = self.job;
        let question = question.with_operands(model);
        // A job may have its own use for the name of a setting whose column it does not ask for.
        let [has_cases, has_generation] =
            [("cases", ExtinctionProbability), ("generation", GenerationSize)].map(
                |(name, column)| question.asks(column) || self.job.names.why_idle(name).is_some(),
            );
        for name in ["period", "cases", "wave_threshold"] {
            if name != "cases" || has_cases {
                self.positive(name);
            }
        }
        self.not_negative("R0");
        self.not_negative("extinction_horizon");
        if has_generation {
            self.whole("generation", 0..=MAX_GENERATION);
        }
        if let Some(orders) = r0_orders(self.job.question.r0_method) {
            self.whole("R0_order", orders);
        }
        if self.job.definition.kind == Kind::Matrix {
            let any = Requirement::WholeBetween(f64::MIN, f64::MAX);
            self.parameter(
                "t0",
                any,
                "is not a whole number",
                "count it in steps of the matrix model",
            );
        }
    }

    /// Every parameter of a built-in model is a rate, a probability or an amount.
    fn builtin(&mut self, model: &Model) {
        let scope = &self.job.scope;
        for name in model.parameters.own_names() {
            self.not_negative(name);
            if matches!(name, "gamma" | "delta" | "mu") {
                let remedy = "keep it above 0, or else an infection never ends";
                self.parameter(name, Requirement::Above(0.0), "is 0", remedy);
            }
        }
        let node = |name: &str| {
            model.parameters.slot(name).and(scope.variables.get(name)).map(|x| x.binding.node)
        };
        if let Some(i) = node("i") {
            let healthy = self.graph.sub(Graph::ONE, i);
            let fault = "nobody is susceptible at the start".into();
            let remedy = "keep `i` below 1: it is a fraction of the population";
            self.push(healthy, Requirement::Above(0.0), Subject::Key(key_of("i")), fault, remedy);
        }
        if let (Some(m), Some(j)) = (node("m"), node("j")) {
            let healthy = self.graph.sub(m, j);
            let fault = "there are more infected vectors than vectors".into();
            let subject = Subject::Key(key_of("j"));
            self.push(healthy, Requirement::NotNegative, subject, fault, "keep `j` at most `m`");
        }
    }

    fn seasons(&mut self) {
        let model = &self.job.model;
        let signed = rates::seasons_that_give_a_sign(model);
        for (index, season) in self.job.seasons.iter().enumerate().filter(|(k, _)| signed[*k]) {
            let name = season.name();
            let (low, high) = model.seasons[index].shapes.range();
            let [least, most] = [high, low].map(|extreme| (-1e4 / extreme).trunc() / 1e4);
            let limits =
                format!("for this shape, keep `{}` from {least} to {most}", season.amplitude);
            let remedy =
                season.below_zero().map_or(limits.clone(), |x| format!("{x}; or, {limits}"));
            let key = match season
                .amplitude
                .names()
                .find(|name| self.job.document.parameters.contains_key(*name))
            {
                Some(parameter) => key_of(parameter),
                None => format!("forcing.{name}.amplitude"),
            };
            for factor in self.extremes(index) {
                let fault = format!("the amplitude makes `{name}` negative for part of the period");
                self.push(
                    factor,
                    Requirement::NotNegative,
                    Subject::Key(key.clone()),
                    fault,
                    &remedy,
                );
            }
        }
    }
}
