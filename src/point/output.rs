//! The quantities that can be asked of a point.

use crate::model::Model;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Output {
    FinalSize,
    R0,
    /// The parameter named in `scales_R0`, under its own name.
    Scale,
    R0Averaged,
    RApparent,
    GrowthRate,
    ReproductiveValue,
    FinalSizeConstant,
    LowerBound,
    UpperBound,
    PeakPrevalence,
    PeakTime,
    Waves,
    TroughPrevalence,
    ExtinctionProbability,
    GenerationSize,
}

impl Output {
    pub const ALL: [Self; 16] = [
        Self::FinalSize,
        Self::R0,
        Self::Scale,
        Self::R0Averaged,
        Self::RApparent,
        Self::GrowthRate,
        Self::ReproductiveValue,
        Self::FinalSizeConstant,
        Self::LowerBound,
        Self::UpperBound,
        Self::PeakPrevalence,
        Self::PeakTime,
        Self::Waves,
        Self::TroughPrevalence,
        Self::ExtinctionProbability,
        Self::GenerationSize,
    ];

    /// The name of the column.
    pub fn name(self, model: &Model) -> &str {
        match self {
            Self::FinalSize => "final_size",
            Self::R0 => "R0",
            Self::Scale => {
                model.scales_r0.map_or("scales_R0", |slot| &model.parameters.get(slot).name)
            }
            Self::R0Averaged => "R0_averaged",
            Self::RApparent => "R_apparent",
            Self::GrowthRate => "growth_rate",
            Self::ReproductiveValue => "reproductive_value",
            Self::FinalSizeConstant => "final_size_constant",
            Self::LowerBound => "lower_bound",
            Self::UpperBound => "upper_bound",
            Self::PeakPrevalence => "peak_prevalence",
            Self::PeakTime => "peak_time",
            Self::Waves => "waves",
            Self::TroughPrevalence => "trough_prevalence",
            Self::ExtinctionProbability => "extinction_probability",
            Self::GenerationSize => "generation_size",
        }
    }

    pub fn is_count(self) -> bool {
        self == Self::Waves
    }

    /// Whether it needs the nonlinear course of the epidemic, and so a positive seed.
    pub fn follows_epidemic(self) -> bool {
        matches!(
            self,
            Self::FinalSize
                | Self::PeakPrevalence
                | Self::PeakTime
                | Self::Waves
                | Self::TroughPrevalence
        )
    }
}
