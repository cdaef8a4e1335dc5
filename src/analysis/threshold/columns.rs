//! Each linear column: which models have it, what it depends on, and what computes it.

use std::borrow::Cow;

use super::answer::{Answer, answer};
use super::cache::Cache;
use super::flows::{
    Invasion, Linearisation, Outbreak, Quotient, Retrospect, Transient, UpperBound,
};
use super::kermack::Kermack;
use super::limits::{MAX_GENERATION, whole_number};
use super::linear::Linear;
use super::memo::Memo;
use super::time::Start;
use crate::interrupt::Interrupted;
use crate::model::parameters::{CASES, EXTINCTION_HORIZON, GENERATION, PERIOD, R0, T0};
use crate::model::{Model, Slot};
use crate::numerics::periodic::refinement::Accuracy;
use crate::numerics::{Halt, Work};
use crate::point::{Background, Points, Producer, Question, Results, ThresholdValue, Values};

/// The linear columns that are asked for, each with its place among the outputs.
pub fn asked(question: &Question) -> impl Iterator<Item = (usize, ThresholdValue)> {
    question.outputs.iter().enumerate().filter_map(|(column, output)| match output.producer {
        Producer::Threshold(value) => Some((column, value)),
        _ => None,
    })
}

pub fn objection(model: &Model, linear: &Linear, output: ThresholdValue) -> Option<String> {
    use ThresholdValue::{FinalSizeConstant, GenerationSize, GrowthRate, LowerBound, Scale};
    let reason = match (output, linear) {
        (ThresholdValue::R0 | Scale | GrowthRate | GenerationSize, _) => None,
        (_, Linear::Renewal(_) | Linear::Matrix(_)) => Some("that is for models made of flows"),
        (FinalSizeConstant | LowerBound, Linear::Flows(flows)) => Kermack::new(model, flows).err(),
        (ThresholdValue::UpperBound, Linear::Flows(flows)) => UpperBound::new(model, flows).err(),
        _ => None,
    };
    reason.map(String::from)
}

/// Whether `background` bears on the column.
pub fn has_background(output: ThresholdValue) -> bool {
    use ThresholdValue::{ExtinctionProbability, GenerationSize, RApparent};
    matches!(output, RApparent | ExtinctionProbability | GenerationSize)
}

/// Whether the column follows the path from the starting values, which may differ from the long run.
pub fn is_transient(linear: &Linear, output: ThresholdValue, question: &Question) -> bool {
    question.background == Some(Background::Start)
        && has_background(output)
        && linear.may_have_transient()
}

/// Whether the column is computed from the point's R0, in the long run.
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
    /// Likewise, on the path from the starting values.
    Transient(Memo),
    /// One periodic solution serves every t0. The memo is for the rows with a horizon.
    Periodic(Cache<Retrospect>, Memo),
}

impl LinearColumn {
    /// The model must have the column.
    pub fn new(
        model: &Model,
        linear: &Linear,
        (column, output): (usize, ThresholdValue),
        question: &Question,
    ) -> Self {
        let memo = |more: &[Slot]| Memo::new([&linear.slots(), more].concat());
        let own: &[Slot] = match output {
            ThresholdValue::RApparent | ThresholdValue::ReproductiveValue => &[T0],
            ThresholdValue::ExtinctionProbability => &[R0, CASES, EXTINCTION_HORIZON, T0],
            ThresholdValue::GenerationSize => &[GENERATION, T0],
            _ => &[],
        };
        let special = match (output, linear) {
            (ThresholdValue::R0, _) => Some(Source::Slot(R0)),
            (ThresholdValue::Scale, _) => model.scales_r0.map(Source::Slot),
            _ if is_transient(linear, output, question) => Some(Source::Transient(memo(own))),
            (
                ThresholdValue::FinalSizeConstant | ThresholdValue::LowerBound,
                Linear::Flows(flows),
            ) => Kermack::new(model, flows).ok().map(Source::Kermack),
            (ThresholdValue::R0Averaged, Linear::Flows(flows)) => {
                Quotient::of_means(flows).map(Source::Quotient)
            }
            (ThresholdValue::RApparent, Linear::Flows(flows)) => {
                Quotient::at_start(flows).map(Source::Quotient)
            }
            (ThresholdValue::UpperBound, Linear::Flows(flows)) => {
                UpperBound::new(model, flows).ok().map(|bound| {
                    let memo = memo(&[&bound.slots()[..], &[T0, R0]].concat());
                    Source::UpperBound(bound.into(), memo)
                })
            }
            _ => None,
        };
        let source = special.unwrap_or_else(|| match linear {
            Linear::Flows(_) if !own.is_empty() && output != ThresholdValue::RApparent => {
                let slots = linear
                    .slots()
                    .into_iter()
                    .chain(own.iter().copied().filter(|&slot| slot != T0));
                Source::Periodic(Cache::new(slots.collect(), Retrospect::bytes), memo(own))
            }
            _ => Source::Computed(memo(own)),
        });
        Self { column, output, accuracy: Accuracy::new(question.tolerance), source }
    }

    pub fn record(
        &self,
        linear: &Linear,
        points: &Points,
        results: &mut Results,
        work: &Work<'_>,
    ) -> Result<(), Interrupted> {
        let rows = 0..points.len();
        let mut record = |row, value| results.record(self.column, row, value);
        match &self.source {
            Source::Slot(slot) => {
                rows.for_each(|row| record(row, Ok(points.column(*slot).at(row))))
            }
            Source::Kermack(kermack) => {
                let sizes = kermack.final_sizes(points, self.output == ThresholdValue::LowerBound);
                rows.zip(sizes).for_each(|(row, size)| record(row, Ok(size)));
            }
            Source::Quotient(quotient) => {
                let [gains, losses] = quotient.of_batch(points);
                let checked = |row| Quotient::checked(gains.at(row), losses.at(row));
                rows.for_each(|row| record(row, checked(row).map(|(gain, loss)| gain / loss)));
            }
            Source::Periodic(cache, _) if !self.may_have_horizon(points) => {
                self.each_row(linear, cache, points, work, record)?;
            }
            Source::UpperBound(_, memo)
            | Source::Computed(memo)
            | Source::Transient(memo)
            | Source::Periodic(_, memo) => {
                let points = match self.output {
                    ThresholdValue::R0Averaged | ThresholdValue::GrowthRate => {
                        linear.without_starts(points, work)
                    }
                    _ => Cow::Borrowed(points),
                };
                let of_point = |point: &Vec<f64>| {
                    work.check()?;
                    answer(work.apart(|| self.compute(linear, point, work)))
                };
                let values = memo.column(&points, |group| group.iter().map(of_point).collect())?;
                rows.zip(values).for_each(|(row, value)| record(row, value));
            }
        }
        Ok(())
    }

    fn may_have_horizon(&self, points: &Points) -> bool {
        self.output == ThresholdValue::ExtinctionProbability
            && !matches!(points.column(EXTINCTION_HORIZON), Values::Fixed(none) if none.is_nan())
    }

    /// Reads each row's value off its periodic solution, which is mostly that of the row before.
    fn each_row(
        &self,
        linear: &Linear,
        cache: &Cache<Retrospect>,
        points: &Points,
        work: &Work<'_>,
        mut record: impl FnMut(usize, Answer),
    ) -> Result<(), Interrupted> {
        let Linear::Flows(flows) = linear else { return Ok(()) };
        let keys = linear.without_starts(points, work);
        let (mut point, mut solution) = (Vec::new(), Err(Halt::NoSolution));
        for row in 0..points.len() {
            let is_same =
                |&slot: &Slot| keys.column(slot).at(row).to_bits() == f64::to_bits(point[slot]);
            if row == 0 || !cache.slots.iter().all(is_same) {
                work.check()?;
                keys.read_row(row, &mut point);
                solution = cache.get(&point, work, || self.periodic(flows, &point, work));
            }
            let start = Start::at(points.column(T0).at(row) / point[PERIOD]);
            let value =
                solution.as_ref().map_err(|halt| *halt).and_then(|it| self.read(it, &point, start));
            record(row, answer(value)?);
        }
        Ok(())
    }

    fn periodic(
        &self,
        flows: &Linearisation,
        point: &[f64],
        work: &Work<'_>,
    ) -> Result<Retrospect, Halt> {
        let invasion = Invasion::new(flows, point, self.accuracy, work)?;
        match self.output {
            ThresholdValue::ReproductiveValue => invasion.reproductive_values(),
            ThresholdValue::ExtinctionProbability => invasion.survival(),
            _ => invasion.generation_sizes(generation(point)?),
        }
    }

    fn read(&self, solution: &Retrospect, point: &[f64], start: Start) -> Result<f64, Halt> {
        match self.output {
            ThresholdValue::ExtinctionProbability => {
                Outbreak::new(point, self.accuracy)?.extinction(solution.at(start)?)
            }
            _ => solution.at(start),
        }
    }

    fn compute(&self, linear: &Linear, point: &[f64], work: &Work<'_>) -> Result<f64, Halt> {
        let is_growth = self.output == ThresholdValue::GrowthRate;
        match linear {
            Linear::Flows(flows) => self.of_flows(flows, point, work),
            Linear::Renewal(renewal) => {
                let kernels = renewal.at(point, self.accuracy, work)?;
                match self.source {
                    _ if is_growth => kernels.growth_rate(),
                    Source::Transient(_)
                        if !kernels.calendar.holds_from(Start::of(point).lap, work)? =>
                    {
                        Err(Halt::NoSolution)
                    }
                    _ => kernels.generation_size(generation(point)?),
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
        let transient = || Transient::new(flows, point, self.accuracy, work);
        let long_run = || Invasion::new(flows, point, self.accuracy, work);
        match (&self.source, self.output) {
            (Source::UpperBound(bound, _), _) => bound.at(flows, point, self.accuracy, work),
            (Source::Periodic(cache, _), _) if point[EXTINCTION_HORIZON].is_nan() => {
                let solution = cache.get(point, work, || self.periodic(flows, point, work))?;
                self.read(&solution, point, Start::of(point))
            }
            (Source::Periodic(..), _) => long_run()?.extinction_probability(),
            (Source::Computed(_), ThresholdValue::RApparent) => {
                Invasion::bare(flows, point, self.accuracy, work)?.r_apparent(Start::of(point))
            }
            (_, ThresholdValue::R0Averaged) => long_run()?.r0_averaged(),
            (_, ThresholdValue::GrowthRate) => long_run()?.growth_rate(),
            (_, ThresholdValue::RApparent) => transient()?.r_apparent(),
            (_, ThresholdValue::ExtinctionProbability) => transient()?.extinction_probability(),
            (_, ThresholdValue::GenerationSize) => transient()?.generation_size(generation(point)?),
            _ => Err(Halt::NoSolution),
        }
    }
}

fn generation(point: &[f64]) -> Result<usize, Halt> {
    whole_number(point[GENERATION], 0..=MAX_GENERATION)
}
