//! A quantity seen once a cycle, and how far it can still move.

/// Extrapolations are trusted to within this factor.
const MARGIN: f64 = 3.0;
/// Moves die down if each is less than this share of the one before.
const SLOWING: f64 = 0.9999;

/// Its last three values, the latest last.
#[derive(Clone, Copy, Debug, Default)]
pub struct Trail {
    values: [f64; 3],
    count: usize,
}

/// How far a quantity can yet fall and rise.
#[derive(Clone, Copy, Debug)]
pub struct Movement {
    pub fall: f64,
    pub rise: f64,
}

impl Trail {
    pub fn of(values: [f64; 3]) -> Self {
        Self { values, count: 3 }
    }

    pub fn push(&mut self, value: f64) {
        (self.values, self.count) = ([self.values[1], self.values[2], value], self.count + 1);
    }

    pub fn values(&self) -> Option<[f64; 3]> {
        (self.count >= 3).then_some(self.values)
    }

    pub fn last(&self) -> f64 {
        self.values[2]
    }

    /// What is left, if nothing that drives it dies down more slowly than by `ratio` a cycle. It
    /// may read the time, and so die down more slowly itself, or not at all.
    pub fn movement(&self, ratio: f64, noise: f64) -> Option<Movement> {
        let [before, last] = self.moves(noise)?;
        let own = if last * before > 0.0 && last / before < 1.0 { last / before } else { 0.0 };
        let Movement { fall, rise } = self.driven(ratio.max(own), noise)?;
        let unless_faster = |onward: f64, left| {
            if onward > 0.0 && onward >= before.abs() { f64::INFINITY } else { left }
        };
        Some(Movement { fall: unless_faster(-last, fall), rise: unless_faster(last, rise) })
    }

    /// What is left of a quantity that moves only as its drivers do.
    ///
    /// The last move goes on at their `ratio`. Whatever it differs by from the move before, at that
    /// ratio, goes on adding to it: so a slow rise shows through a fall that fades faster.
    pub fn driven(&self, ratio: f64, noise: f64) -> Option<Movement> {
        let [before, last] = self.moves(noise)?;
        let (bend, cycles) = (audible(last - ratio * before, noise), ratio / (1.0 - ratio));
        let towards = |sign: f64| {
            MARGIN * cycles * ((sign * last).max(0.0) + (sign * bend).max(0.0) / (1.0 - ratio))
        };
        (ratio < 1.0 && (before + last).is_finite())
            .then(|| Movement { fall: towards(-1.0), rise: towards(1.0) })
    }

    /// Where its moves lead if they go on shrinking by their last ratio, and the number of moves
    /// like the last that this is away, plus one.
    pub fn extrapolated(&self) -> Option<[f64; 2]> {
        let [before, last] = self.moves(0.0)?;
        let reach = before / (before - last);
        (reach > 1.0 && reach.is_finite()).then(|| [self.last() + last * (reach - 1.0), reach])
    }

    /// Whether its moves are dying down.
    pub fn is_slowing(&self, noise: f64) -> bool {
        let is_slowing = |[before, last]: [f64; 2]| last / before > 0.0 && last / before < SLOWING;
        self.moves(noise).is_some_and(is_slowing)
    }

    fn moves(&self, noise: f64) -> Option<[f64; 2]> {
        let [first, second, third] = self.values()?;
        Some([second - first, third - second].map(|change| audible(change, noise)))
    }
}

fn audible(change: f64, noise: f64) -> f64 {
    if change.abs() <= noise { 0.0 } else { change }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_rise_behind_a_fast_fall_is_within_the_movement() {
        let value = |n: i32| 5.0 * 0.5_f64.powi(n) - 0.99_f64.powi(n);
        for start in 0..40 {
            let trail = Trail::of([0, 1, 2].map(|k| value(start + k)));
            let Movement { fall, rise } = trail.movement(0.99, 0.0).unwrap();
            let change = |n| value(n) - trail.last();
            assert!((start + 2..2000).all(|n| (-fall..=rise).contains(&change(n))), "{start}");
        }
    }
}
