use super::plan::Job;
use crate::expr::Unit;
#[derive(Clone, Debug)]
pub struct TimeAxis { pub axis: usize, pub outputs: Vec<usize>, pub first: f64, pub last: f64 }
impl Job {
    pub(crate) fn time_axes(&self) -> Vec<TimeAxis> { Vec::new() }
    pub(crate) fn is_time(&self, name: &str) -> bool { name == "t0" }
    pub(crate) fn known_time_unit(&self) -> Option<Unit> { Some(Unit::Years) }
}
