//! Each linear column: which models have it, what it depends on, and what computes it.

use super::flows::{Linearisation, Quotient, Setting, UpperBound};
use super::kermack::Kermack;
use super::memo::Memo;
use super::{Linear, MAX_GENERATION, outcome, whole_number};
use crate::interrupt::{Interrupt, Interrupted};
use crate::model::parameters::{CASES, EXTINCTION_HORIZON, GENERATION, R0, T0};
use crate::model::{Model, Slot};
use crate::numerics::linear::refinement::Accuracy;
use crate::numerics::linear::{Halt, Work};
use crate::point::{Output, Points, Results};

pub fn objection(model: &Model, linear: &Linear, output: Output) -> Option<String> {
    let reason = match (output, linear) {
        (Output::R0 | Output::Scale | Output::GrowthRate | Output::GenerationSize, _) => None,
        (_, Linear::Renewal(_) | Linear::Matrix(_)) => Some("that is for models made of flows"),
        (Output::FinalSizeConstant | Output::LowerBound, _) => Kermack::new(model).err(),
        (Output::UpperBound, Linear::Flows(flows)) => UpperBound::new(model, flows).err(),
        _ => None,
    };
    reason.map(String::from)
}

/// Whether the column is computed from the point's R0.
pub fn needs_r0(output: Output) -> bool {
    use Output::{ExtinctionProbability, FinalSizeConstant, LowerBound, UpperBound};
    matches!(
        output,
        Output::R0 | FinalSizeConstant | LowerBound | UpperBound | ExtinctionProbability
    )
}

pub struct Column {
    output: Output,
    accuracy: Accuracy,
    source: Source,
}

enum Source {
    /// It is in the completed points already.
    Slot(Slot),
    Kermack(Kermack),
    Quotient(Quotient),
    UpperBound(Box<UpperBound>, Memo),
    /// It is costly, and so computed once for each distinct setting.
    Computed(Memo),
}

impl Column {
    /// The model must have the column.
    pub fn new(model: &Model, linear: &Linear, output: Output, tolerance: f64) -> Self {
        let memo = |more: &[Slot]| Memo::new([&linear.slots(), more].concat());
        let special = match (output, linear) {
            (Output::R0, _) => Some(Source::Slot(R0)),
            (Output::Scale, _) => model.scales_r0.map(Source::Slot),
            (Output::FinalSizeConstant | Output::LowerBound, _) => {
                Kermack::new(model).ok().map(Source::Kermack)
            }
            (Output::R0Averaged, Linear::Flows(flows)) => {
                Quotient::of_means(flows).map(Source::Quotient)
            }
            (Output::RApparent, Linear::Flows(flows)) => {
                Quotient::at_start(flows).map(Source::Quotient)
            }
            (Output::UpperBound, Linear::Flows(flows)) => {
                UpperBound::new(model, flows).ok().map(|bound| {
                    let memo = memo(&[bound.slots(), &[T0, R0]].concat());
                    Source::UpperBound(bound.into(), memo)
                })
            }
            _ => None,
        };
        let more: &[Slot] = match output {
            Output::RApparent | Output::ReproductiveValue => &[T0],
            Output::ExtinctionProbability => &[T0, R0, CASES, EXTINCTION_HORIZON],
            Output::GenerationSize => &[T0, GENERATION],
            _ => &[],
        };
        let source = special.unwrap_or_else(|| Source::Computed(memo(more)));
        Self { output, accuracy: Accuracy::new(tolerance), source }
    }

    pub fn record(
        &self,
        linear: &Linear,
        points: &Points,
        results: &mut Results,
        interrupt: &Interrupt,
    ) -> Result<(), Interrupted> {
        let rows = 0..points.len();
        let mut record = |row, value| results.record(self.output, row, value);
        match &self.source {
            Source::Slot(slot) => {
                rows.for_each(|row| record(row, Ok(points.column(*slot).at(row))))
            }
            Source::Kermack(kermack) if self.output == Output::LowerBound => {
                rows.for_each(|row| record(row, Ok(kermack.lower_bound(points, row))));
            }
            Source::Kermack(kermack) => {
                rows.for_each(|row| record(row, Ok(kermack.final_size(points, row))));
            }
            Source::Quotient(quotient) => {
                let [gains, losses] = quotient.of_batch(points);
                let checked = |row| Quotient::checked(gains.at(row), losses.at(row));
                rows.for_each(|row| record(row, checked(row).map(|(gain, loss)| gain / loss)));
            }
            Source::UpperBound(_, memo) | Source::Computed(memo) => {
                let of_point = |point: &Vec<f64>| {
                    interrupt.check()?;
                    outcome(self.compute(linear, point, &Work::new(interrupt)))
                };
                let values = memo.column(points, |group| group.iter().map(of_point).collect())?;
                rows.zip(values).for_each(|(row, value)| record(row, value));
            }
        }
        Ok(())
    }

    fn compute(&self, linear: &Linear, point: &[f64], work: &Work<'_>) -> Result<f64, Halt> {
        let is_growth = self.output == Output::GrowthRate;
        match linear {
            Linear::Flows(flows) => self.of_flows(flows, point, work),
            Linear::Renewal(renewal) => {
                let kernels = renewal.at(point, self.accuracy, work)?;
                if is_growth {
                    kernels.growth_rate()
                } else {
                    kernels.generation_size(generation(point)?)
                }
            }
            Linear::Matrix(steps) => {
                let matrices = steps.at(point, work)?;
                if is_growth {
                    matrices.growth_rate()
                } else {
                    matrices.generation_size(point[T0], generation(point)?)
                }
            }
        }
    }

    fn of_flows(&self, flows: &Linearisation, point: &[f64], work: &Work<'_>) -> Result<f64, Halt> {
        let setting = Setting::new(flows, point, self.accuracy, work)?;
        match (&self.source, self.output) {
            (Source::UpperBound(bound, _), _) => bound.at(&setting),
            (_, Output::R0Averaged) => setting.r0_averaged(),
            (_, Output::RApparent) => setting.r_apparent(),
            (_, Output::GrowthRate) => setting.growth_rate(),
            (_, Output::ReproductiveValue) => setting.reproductive_value(),
            (_, Output::ExtinctionProbability) => setting.extinction_probability(),
            (_, Output::GenerationSize) => setting.generation_size(generation(point)?),
            _ => Err(Halt::NoSolution),
        }
    }
}

fn generation(point: &[f64]) -> Result<usize, Halt> {
    whole_number(point[GENERATION], 0..=MAX_GENERATION)
}
