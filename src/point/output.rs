//! The columns that can be asked of a point, each described by its name, producer and tolerance.

use crate::expr::NodeId;
use crate::model::{ColumnSource, MeasureKind, Model, Observation};

#[derive(Clone, Debug, PartialEq)]
pub struct Output {
    pub name: String,
    pub producer: Producer,
    pub tolerance: Tolerance,
}

/// The analysis that computes a column, and which of its results the column is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Producer {
    Threshold(ThresholdValue),
    Epidemic(EpidemicValue),
    /// This one of the flow model's measures.
    Measure(usize),
    /// Arithmetic over the point and other columns.
    Formula(NodeId),
    /// The log-likelihood of the observations.
    Likelihood,
}

/// What the model gives near its disease-free state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ThresholdValue {
    R0,
    /// The parameter named in `scales_R0`.
    Scale,
    R0Averaged,
    RApparent,
    GrowthRate,
    ReproductiveValue,
    FinalSizeConstant,
    LowerBound,
    UpperBound,
    ExtinctionProbability,
    GenerationSize,
}

/// What takes the nonlinear course of the epidemic, and so a positive seed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EpidemicValue {
    FinalSize,
    PeakPrevalence,
    PeakTime,
    Waves,
    TroughPrevalence,
}

impl From<ThresholdValue> for Producer {
    fn from(value: ThresholdValue) -> Self {
        Self::Threshold(value)
    }
}

impl From<EpidemicValue> for Producer {
    fn from(value: EpidemicValue) -> Self {
        Self::Epidemic(value)
    }
}

/// How far a column's value may be off. Each number is a multiple of the job's tolerance.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tolerance {
    /// A whole number, which is exact.
    Count,
    Absolute,
    Relative(f64),
    /// Absolute up to 1, and relative above.
    Mixed(f64),
    /// Relative, on the logarithm.
    Logarithmic(f64),
    /// Of a time: a share of the period, however late it is.
    Periods(f64),
}

impl Tolerance {
    /// The error allowed in `value`, in units of the job's tolerance.
    pub fn at(self, value: f64, period: f64) -> f64 {
        let size = value.abs();
        match self {
            Self::Count | Self::Absolute => 1.0,
            Self::Relative(times) => times * size,
            Self::Periods(times) => times * period,
            Self::Mixed(times) => times * size.max(1.0),
            Self::Logarithmic(times) => times * size * size.ln().abs().clamp(1.0, 750.0),
        }
    }
}

impl Output {
    /// Every column that has a name in `model`, whether or not the model can give it.
    pub fn standard(model: &Model) -> Vec<Self> {
        Self::with_scale(model.scales_r0.map_or("", |slot| &model.parameters.get(slot).name))
    }

    /// Those whose name is the same in every model.
    pub fn standard_names() -> Vec<String> {
        Self::with_scale("").into_iter().map(|output| output.name).collect()
    }

    /// The columns of the job's measures and observations.
    pub fn of_measures(model: &Model) -> impl Iterator<Item = Self> {
        let kind = |index: usize| model.flows().map(|flows| flows.measures[index].kind);
        model.columns.iter().map(move |column| {
            let (producer, tolerance) = match column.source {
                // It is as good as its parts, which may cancel to any degree.
                ColumnSource::Formula(node) => {
                    (Producer::Formula(node), Tolerance::Mixed(f64::INFINITY))
                }
                ColumnSource::Likelihood => {
                    let longest = |x: &Observation| x.places.iter().map(|rows| rows.len()).max();
                    let rows: usize = model.observations().iter().filter_map(longest).sum();
                    (Producer::Likelihood, Tolerance::Mixed(rows as f64))
                }
                ColumnSource::Measure(index) => (
                    Producer::Measure(index),
                    match kind(index) {
                        Some(MeasureKind::Cycle) => Tolerance::Count,
                        Some(MeasureKind::ArgMax | MeasureKind::ArgMin | MeasureKind::First) => {
                            Tolerance::Periods(100.0)
                        }
                        _ => Tolerance::Mixed(1.0),
                    },
                ),
            };
            Self { name: column.name.clone(), producer, tolerance }
        })
    }

    /// A measure comes before a standard column of the same name.
    pub fn named(name: &str, model: &Model) -> Option<Self> {
        Self::of_measures(model).chain(Self::standard(model)).find(|output| output.name == name)
    }

    /// The column of each of the model's `operands`.
    pub fn operands(model: &Model) -> impl Iterator<Item = Self> {
        model.operands.iter().filter_map(|(_, name)| Self::named(name, model))
    }

    fn with_scale(scale: &str) -> Vec<Self> {
        use EpidemicValue::*;
        use ThresholdValue::*;
        use Tolerance::*;
        let columns = [
            ("final_size", FinalSize.into(), Absolute),
            ("R0", R0.into(), Relative(1.0)),
            (scale, Scale.into(), Relative(1.0)),
            ("R0_averaged", R0Averaged.into(), Relative(1.0)),
            ("R_apparent", RApparent.into(), Relative(1.0)),
            ("growth_rate", GrowthRate.into(), Mixed(10.0)),
            ("reproductive_value", ReproductiveValue.into(), Relative(10.0)),
            ("final_size_constant", FinalSizeConstant.into(), Absolute),
            ("lower_bound", LowerBound.into(), Absolute),
            ("upper_bound", UpperBound.into(), Mixed(10.0)),
            ("peak_prevalence", PeakPrevalence.into(), Mixed(10.0)),
            ("peak_time", PeakTime.into(), Mixed(100.0)),
            ("waves", Waves.into(), Count),
            ("trough_prevalence", TroughPrevalence.into(), Logarithmic(100.0)),
            ("extinction_probability", ExtinctionProbability.into(), Mixed(10.0)),
            ("generation_size", GenerationSize.into(), Relative(10.0)),
        ];
        let named = columns.into_iter().filter(|(name, ..)| !name.is_empty());
        named
            .map(|(name, producer, tolerance)| Self { name: name.into(), producer, tolerance })
            .collect()
    }

    pub fn is(&self, producer: impl Into<Producer>) -> bool {
        self.producer == producer.into()
    }

    pub fn is_count(&self) -> bool {
        self.tolerance == Tolerance::Count
    }

    pub fn follows_epidemic(&self) -> bool {
        matches!(self.producer, Producer::Epidemic(_))
    }
}
