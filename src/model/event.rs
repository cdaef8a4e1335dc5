//! Sudden changes of the state.

use crate::expr::NodeId;

#[derive(Clone, Debug)]
pub struct Event {
    pub trigger: Trigger,
    /// Compartments and their new values, which are all read before any is written.
    pub set: Vec<(usize, NodeId)>,
}

#[derive(Clone, Copy, Debug)]
pub enum Trigger {
    /// The times depend on the point alone. `every` is infinite if the event happens once, and
    /// `until` if it has no end.
    At { at: NodeId, every: NodeId, until: NodeId },
    /// Each time this turns from 0, and at t0 if it is not 0 then.
    When(NodeId),
}

impl Event {
    /// Every expression in it.
    pub fn nodes(&self) -> Vec<NodeId> {
        let mut nodes = match self.trigger {
            Trigger::At { at, every, until } => vec![at, every, until],
            Trigger::When(condition) => vec![condition],
        };
        nodes.extend(self.set.iter().map(|&(_, value)| value));
        nodes
    }
}

/// The times of a timed event at one point.
#[derive(Clone, Copy, Debug)]
pub struct Timetable {
    pub at: f64,
    pub every: f64,
    pub until: f64,
}

impl Timetable {
    /// Its first time from `start` on, or infinity. Times that differ by rounding count as equal.
    pub fn first_from(self, start: f64) -> f64 {
        let start = start - rounding(start.abs().max(self.at.abs()));
        let time = match self.at >= start {
            true => self.at,
            false => self.at + ((start - self.at) / self.every).ceil().max(1.0) * self.every,
        };
        if time <= self.until + rounding(time) { time } else { f64::INFINITY }
    }

    /// The time that follows `time`, which is one of its own.
    pub fn after(self, time: f64) -> f64 {
        if self.every.is_finite() { self.first_from(time + self.every / 2.0) } else { self.every }
    }
}

/// How far apart two ways of computing a time of this size can come out.
pub fn rounding(time: f64) -> f64 {
    8.0 * f64::EPSILON * time.abs()
}
