//! Each linear column: which models have it, what it depends on, and what computes it.

use super::answer::answer;
use super::flows::{Invasion, Linearisation, Quotient, UpperBound};
use super::kermack::Kermack;
use super::limits::{MAX_GENERATION, whole_number};
use super::linear::Linear;
use super::memo::Memo;
use crate::interrupt::{Interrupt, Interrupted};
use crate::model::parameters::{CASES, EXTINCTION_HORIZON, GENERATION, R0, T0};
use crate::model::{Model, Slot};
use crate::numerics::periodic::refinement::Accuracy;
use crate::numerics::{Halt, Work};
use crate::point::{Points, Results, ThresholdValue};

pub fn objection(model: &Model, linear: &Linear, output: ThresholdValue) -> Option<String> {
    let reason = match (output, linear) {
        (
            ThresholdValue::R0
            | ThresholdValue::Scale
            | ThresholdValue::GrowthRate
            | ThresholdValue::GenerationSize,
            _,
        ) => None,
        (_, Linear::Renewal(_) | Linear::Matrix(_)) => Some("that is for models made of flows"),
        (ThresholdValue::FinalSizeConstant | ThresholdValue::LowerBound, _) => {
            Kermack::new(model).err()
        }
        (ThresholdValue::UpperBound, Linear::Flows(flows)) => UpperBound::new(model, flows).err(),
        _ => None,
    };
    reason.map(String::from)
}

/// Whether the column is computed from the point's R0.
pub fn needs_r0(output: ThresholdValue) -> bool {
    use ThresholdValue::{ExtinctionProbability, FinalSizeConstant, LowerBound, UpperBound};
    matches!(
        output,
        ThresholdValue::R0 | FinalSizeConstant | LowerBound | UpperBound | ExtinctionProbability
    )
}

pub struct LinearColumn {
    column: usize,
    output: ThresholdValue,
    accuracy: Accuracy,
    source: Source,
}

enum Source {
    /// It is in the completed points already.
    Slot(Slot),
    Kermack(Kermack),
    Quotient(Quotient),
    UpperBound(Box<UpperBound>, Memo),
    /// It is costly, and so computed once for each distinct invasion.
    Computed(Memo),
}

impl LinearColumn {
    /// The model must have the column.
    pub fn new(
        model: &Model,
        linear: &Linear,
        (column, output): (usize, ThresholdValue),
        tolerance: f64,
    ) -> Self {
        let memo = |more: &[Slot]| Memo::new([&linear.slots(), more].concat());
        let special = match (output, linear) {
            (ThresholdValue::R0, _) => Some(Source::Slot(R0)),
            (ThresholdValue::Scale, _) => model.scales_r0.map(Source::Slot),
            (ThresholdValue::FinalSizeConstant | ThresholdValue::LowerBound, _) => {
                Kermack::new(model).ok().map(Source::Kermack)
            }
            (ThresholdValue::R0Averaged, Linear::Flows(flows)) => {
                Quotient::of_means(flows).map(Source::Quotient)
            }
            (ThresholdValue::RApparent, Linear::Flows(flows)) => {
                Quotient::at_start(flows).map(Source::Quotient)
            }
            (ThresholdValue::UpperBound, Linear::Flows(flows)) => {
                UpperBound::new(model, flows).ok().map(|bound| {
                    let memo = memo(&[bound.slots(), &[T0, R0]].concat());
                    Source::UpperBound(bound.into(), memo)
                })
            }
            _ => None,
        };
        let more: &[Slot] = match output {
            ThresholdValue::RApparent | ThresholdValue::ReproductiveValue => &[T0],
            ThresholdValue::ExtinctionProbability => &[T0, R0, CASES, EXTINCTION_HORIZON],
            ThresholdValue::GenerationSize => &[T0, GENERATION],
            _ => &[],
        };
        let source = special.unwrap_or_else(|| Source::Computed(memo(more)));
        Self { column, output, accuracy: Accuracy::new(tolerance), source }
    }

    pub fn record(
        &self,
        linear: &Linear,
        points: &Points,
        results: &mut Results,
        interrupt: &Interrupt,
    ) -> Result<(), Interrupted> {
        let rows = 0..points.len();
        let mut record = |row, value| results.record(self.column, row, value);
        match &self.source {
            Source::Slot(slot) => {
                rows.for_each(|row| record(row, Ok(points.column(*slot).at(row))))
            }
            Source::Kermack(kermack) if self.output == ThresholdValue::LowerBound => {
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
                    answer(self.compute(linear, point, &Work::new(interrupt)))
                };
                let values = memo.column(points, |group| group.iter().map(of_point).collect())?;
                rows.zip(values).for_each(|(row, value)| record(row, value));
            }
        }
        Ok(())
    }

    fn compute(&self, linear: &Linear, point: &[f64], work: &Work<'_>) -> Result<f64, Halt> {
        let is_growth = self.output == ThresholdValue::GrowthRate;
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
        let invasion = Invasion::new(flows, point, self.accuracy, work)?;
        match (&self.source, self.output) {
            (Source::UpperBound(bound, _), _) => bound.at(&invasion),
            (_, ThresholdValue::R0Averaged) => invasion.r0_averaged(),
            (_, ThresholdValue::RApparent) => invasion.r_apparent(),
            (_, ThresholdValue::GrowthRate) => invasion.growth_rate(),
            (_, ThresholdValue::ReproductiveValue) => invasion.reproductive_value(),
            (_, ThresholdValue::ExtinctionProbability) => invasion.extinction_probability(),
            (_, ThresholdValue::GenerationSize) => invasion.generation_size(generation(point)?),
            _ => Err(Halt::NoSolution),
        }
    }
}

fn generation(point: &[f64]) -> Result<usize, Halt> {
    whole_number(point[GENERATION], 0..=MAX_GENERATION)
}
