//! Questions about the course of a flow model.

use crate::expr::NodeId;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Measure {
    pub kind: MeasureKind,
    pub expression: NodeId,
    /// The window, on the axis of t0. It depends on the point alone.
    pub from: NodeId,
    /// None for "until the epidemic is over". A `Value` is read at `from`, and has the same here.
    pub to: Option<NodeId>,
}

impl Measure {
    pub fn times(&self) -> impl Iterator<Item = NodeId> {
        [self.from].into_iter().chain(self.to)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MeasureKind {
    Value,
    Final,
    Max,
    Min,
    ArgMax,
    ArgMin,
    Integral,
    /// This and `Cycle` need a `to`.
    Mean,
    First,
    Cycle,
    /// The number of local maxima that reach `wave_threshold`.
    Waves,
    /// The lowest value before the last of those.
    Trough,
    /// The last time at which the expression is a visible share of its peak.
    Visible,
}

impl MeasureKind {
    pub fn counts_waves(self) -> bool {
        matches!(self, Self::Waves | Self::Trough)
    }
}
