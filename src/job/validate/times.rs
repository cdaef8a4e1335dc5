//! What makes the times of events and measures valid, as conditions on the space's graph.

use super::conditions::{Conditions, Subject};
use super::requirement::Requirement;
use crate::expr::{Binary, Node, NodeId, Unary};
use crate::model::event::{Event, Trigger};
use crate::model::parameters::T0;
use crate::model::{ColumnSource, Measure, MeasureKind};

/// Two ways of writing one time can differ by this share of it.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

impl Conditions<'_> {
    pub fn times(&mut self) {
        let model = &self.job.model;
        let Some(flows) = model.flows() else { return };
        for (k, event) in flows.events.iter().enumerate() {
            self.event(&format!("events.{k}"), event);
        }
        for column in &model.columns {
            if let ColumnSource::Measure(index) = column.source {
                self.window(&column.key, &column.name, &flows.measures[index]);
            }
        }
    }

    /// A node of the model in the space's graph, which must be finite.
    fn time(&mut self, node: NodeId, key: &str, what: &str) -> NodeId {
        let time = self.import(&self.job.model.graph, &[node], None)[0];
        let fault = format!("{what} is not a finite number");
        let remedy = "look for a division by 0, or the log or root of a negative number";
        self.push(time, Requirement::Finite, Subject::OfModel(node, key.into()), fault, remedy);
        time
    }

    fn event(&mut self, key: &str, event: &Event) {
        let Trigger::At { at, every, until } = event.trigger else { return };
        let graph = &self.job.model.graph;
        let is_given = |node| graph.as_number(node) != Some(f64::INFINITY);
        self.time(at, &format!("{key}.at"), "the time of an event");
        if is_given(until) {
            self.time(until, &format!("{key}.until"), "an event's `until`");
        }
        if is_given(every) {
            let key = format!("{key}.every");
            let gap = self.time(every, &key, "an event's `every`");
            let fault = "an event's `every` is not positive".into();
            let remedy = "keep it above 0, or remove it for an event that happens once";
            self.push(gap, Requirement::Above(0.0), Subject::OfModel(every, key), fault, remedy);
        }
    }

    fn window(&mut self, key: &str, name: &str, measure: &Measure) {
        let what = format!("a time of `{name}`");
        let from = self.time(measure.from, key, &what);
        let wait = self.gap(self.job.scope.slots[T0], from, ROUNDING);
        let fault = format!("`{name}` is measured before t0");
        let remedy = r#"times are on the axis of t0: for a time since the start, write "t0 + ...""#;
        let subject = Subject::OfModel(measure.from, key.into());
        self.push(wait, Requirement::NotNegative, subject, fault, remedy);

        let Some(end) = measure.to.filter(|&end| end != measure.from || needs_length(measure))
        else {
            return;
        };
        let to = self.time(end, key, &what);
        let (length, requirement) = match needs_length(measure) {
            true => (self.gap(from, to, 0.0), Requirement::Above(0.0)),
            false => (self.gap(from, to, ROUNDING), Requirement::NotNegative),
        };
        let fault = format!("the window of `{name}` is empty");
        let remedy = "keep `to` after `from`, which is t0 by default; both are on the axis of t0";
        self.push(length, requirement, Subject::OfModel(end, key.into()), fault, remedy);
    }

    /// `later` less `earlier`, plus a `share` of that. Intervals cannot see that (t0 + x) − t0 is x.
    fn gap(&mut self, earlier: NodeId, later: NodeId, share: f64) -> NodeId {
        let graph = &mut *self.graph;
        match graph.node(later) {
            Node::Binary(Binary::Add, x, y) if x == earlier => y,
            Node::Binary(Binary::Add, x, y) if y == earlier => x,
            _ => {
                let (size, share) = (graph.unary(Unary::Abs, earlier), graph.number(share));
                let (gap, slack) = (graph.sub(later, earlier), graph.mul(share, size));
                graph.add(gap, slack)
            }
        }
    }
}

fn needs_length(measure: &Measure) -> bool {
    matches!(measure.kind, MeasureKind::Mean | MeasureKind::Cycle)
}
