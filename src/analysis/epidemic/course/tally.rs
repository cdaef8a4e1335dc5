//! What one reading has gathered so far, and whether more can change it.

use super::limit::{Limit, ROUNDING};
use super::trail::Trail;
use super::turning::{JUMP, Summit, Waves};
use crate::expr::Precise;
use crate::model::MeasureKind;

/// A value repeats if it is within this share of the earlier one.
const REPEATS_WITHIN: f64 = 1e-3;
/// A course is visible while it is at least this share of its peak.
const VISIBLE_SHARE: f64 = 1e-3;

/// Times are in periods since t0.
pub struct Tally {
    pub kind: MeasureKind,
    /// The share of a value that may be noise.
    noise: f64,
    /// Of the values, negated if the lowest is sought.
    summit: Summit,
    waves: Waves,
    /// The time found, for `First` and `Visible`.
    time: f64,
    /// The value read last, or the integral so far.
    pub value: Precise,
    pub samples: Vec<Precise>,
    /// The range of the values in this cycle, and its ends in earlier ones.
    range: [f64; 2],
    last: f64,
    trails: [Trail; 2],
    limit: Limit,
    /// Whether it has been open since the cycle started.
    has_whole_cycle: bool,
}

impl Tally {
    pub fn new(kind: MeasureKind, noise: f64, wave_threshold: f64) -> Self {
        Self {
            kind,
            noise,
            summit: Summit::NONE,
            waves: Waves::new(wave_threshold),
            time: f64::NAN,
            value: Precise::default(),
            samples: Vec::new(),
            range: [f64::INFINITY, f64::NEG_INFINITY],
            last: f64::NAN,
            trails: Default::default(),
            limit: Limit::default(),
            has_whole_cycle: false,
        }
    }

    /// Takes the next value, or of a condition the next truth. Returns whether that is the answer.
    pub fn visit(&mut self, time: f64, value: f64, is_onward: bool) -> bool {
        use MeasureKind::*;
        let value = if matches!(self.kind, Min | ArgMin) { -value } else { value };
        let is_rejoined = !is_onward && (value - self.last).abs() < JUMP * value.abs();
        (self.range, self.last) = ([self.range[0].min(value), self.range[1].max(value)], value);
        match self.kind {
            Value | Final | Integral | Mean | Cycle => {}
            Max | Min | ArgMax | ArgMin => self.summit.visit(time, value, is_onward, self.noise),
            Waves | Trough if is_rejoined => {}
            Waves | Trough => self.waves.visit(value, self.noise),
            Visible => {
                self.summit.visit(time, value, is_onward, self.noise);
                if value >= VISIBLE_SHARE * self.summit.value {
                    self.time = time;
                }
            }
            First if value != 0.0 => self.time = time,
            First => {}
        }
        self.kind == First && value != 0.0
    }

    /// Ends a cycle. Returns whether the answer is within `tail` of final, if all that drives it dies
    /// down by `ratio` a cycle.
    pub fn close_cycle(&mut self, ratio: Option<f64>, tail: f64) -> bool {
        use MeasureKind::*;
        let value = self.value.to_f64();
        let ends = if matches!(self.kind, Final | Integral) { [value; 2] } else { self.range };
        if self.has_whole_cycle || self.kind == Final {
            self.trails.iter_mut().zip(ends).for_each(|(trail, end)| trail.push(end));
        }
        let highest = self.trails[1].last();
        let allowed = |value: f64| tail * value.abs().max(1.0);
        let noise = if matches!(self.kind, Final | Integral) { ROUNDING } else { self.noise };
        let movement = |trail: &Trail| trail.movement(ratio?, noise * trail.last().abs());
        let Some(movement) = movement(&self.trails[1]) else { return false };
        let (ceiling, best) = (highest + movement.rise, self.summit.value);
        let is_still = movement.fall.max(movement.rise) <= allowed(highest);
        match self.kind {
            Value | Mean | Cycle => false,
            // The value inside the cycle shows whether it still swings with the season.
            Final => {
                is_still
                    && self.samples.last().is_some_and(|inside| {
                        inside.minus(self.value).to_f64().abs() <= allowed(value)
                    })
            }
            Integral => is_still,
            Max | Min => ceiling <= best + allowed(best),
            ArgMax | ArgMin => ceiling <= best + self.noise * best.abs(),
            Waves | Trough => {
                !self.waves.expects_more(ceiling)
                    || (is_still && highest - ends[0] <= self.noise * highest)
            }
            Visible => ceiling <= VISIBLE_SHARE * best || is_still,
            First => true,
        }
    }

    /// After [`Self::close_cycle`], takes the limit for the value if that is known. Says whether it is.
    pub fn extrapolate(&mut self, ratio: Option<f64>, tail: f64) -> bool {
        let creeps = matches!(self.kind, MeasureKind::Final | MeasureKind::Integral);
        let limit = creeps.then(|| self.limit.find((&self.trails[1], &self.samples), ratio, tail));
        limit.flatten().inspect(|&limit| self.value = limit.into()).is_some()
    }

    /// Whether a tighter run may see a wave, or a higher peak, in what this one took for noise.
    pub fn is_unsure(&self) -> bool {
        let is_time = matches!(self.kind, MeasureKind::ArgMax | MeasureKind::ArgMin);
        self.waves.is_unsure || is_time && self.summit.is_unsure()
    }

    /// Whether its own moves are dying down.
    pub fn is_slowing(&self) -> bool {
        self.trails[1].is_slowing(self.noise * self.trails[1].last().abs())
    }

    /// Starts a cycle, and forgets the earlier ones if it is of a new length.
    pub fn open_cycle(&mut self, is_fresh: bool) {
        if is_fresh {
            (self.trails, self.limit) = Default::default();
        }
        (self.range, self.has_whole_cycle) = ([self.last; 2], true);
    }

    /// The answer for a window of this many `periods`, each `period` long. `time` converts a time.
    pub fn answer(&self, periods: f64, period: f64, time: impl Fn(f64) -> f64) -> f64 {
        use MeasureKind::*;
        match self.kind {
            Value | Final | Integral => self.value.to_f64(),
            Mean => self.value.to_f64() / (periods * period),
            Max => self.summit.value,
            Min => -self.summit.value,
            ArgMax | ArgMin => time(self.summit.time),
            First | Visible => time(self.time),
            Waves => self.waves.count as f64,
            Trough => self.waves.trough.unwrap_or(f64::NAN),
            Cycle => shortest_repeat(&self.samples) as f64,
        }
    }
}

fn shortest_repeat(values: &[Precise]) -> usize {
    let is_same = |(&a, &b): (&Precise, &Precise)| {
        a == b || [a, b].iter().any(|&size| a.minus(b).over(size).to_f64().abs() <= REPEATS_WITHIN)
    };
    (1..=values.len() / 2).find(|&n| values.iter().zip(&values[n..]).all(is_same)).unwrap_or(0)
}
