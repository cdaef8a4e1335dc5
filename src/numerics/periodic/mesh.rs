//! Steps through one period that end at every corner. Time is measured in periods.

use crate::numerics::Halt;
use crate::sorting::Arrange;

/// A step backward in time has a negative width.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub start: f64,
    pub width: f64,
    /// The number of the jump that it is, in which case it has no width.
    pub jump: Option<usize>,
}

impl Step {
    pub fn new(start: f64, width: f64) -> Self {
        Self { start, width, jump: None }
    }

    /// The time this fraction of the way through.
    pub fn at(self, fraction: f64) -> f64 {
        self.start + fraction * self.width
    }

    /// The same, but `margin` away from the ends, where rounding decides a corner's side.
    pub fn within(self, fraction: f64, margin: f64) -> f64 {
        let edge = (margin / self.width.abs()).min(0.5);
        self.at(fraction.clamp(edge, 1.0 - edge))
    }

    pub fn halves(self) -> [Self; 2] {
        [self.start, self.at(0.5)].map(|start| Self::new(start, 0.5 * self.width))
    }

    pub fn parts(self, count: usize) -> impl Iterator<Item = Self> {
        let width = self.width / count as f64;
        (0..count).map(move |k| Self { start: self.start + k as f64 * width, width, ..self })
    }

    pub fn reversed(self) -> Self {
        Self { start: self.at(1.0), width: -self.width, ..self }
    }
}

/// What every mesh of one problem has in common. Its times lie in [0, 1].
#[derive(Clone, Debug)]
pub struct Mesh {
    /// Where the coefficients or their slopes jump.
    pub corners: Vec<f64>,
    /// Further ends of steps, where the coefficients are smooth but change quickly.
    pub cuts: Vec<f64>,
    /// Where the solution itself jumps, in order.
    pub jumps: Vec<f64>,
    /// The fewest steps per period.
    pub density: usize,
    /// Times much closer than this are told apart by rounding alone.
    pub margin: f64,
}

impl Mesh {
    const MOST_STEPS: usize = 1 << 21;

    pub fn even(density: usize, margin: f64) -> Self {
        Self { corners: Vec::new(), cuts: Vec::new(), jumps: Vec::new(), density, margin }
    }

    /// Steps from `start` over a `length` in [−1, 1], with the jumps at the start but not those at
    /// the end. Each level halves every step.
    pub fn steps(&self, start: f64, length: f64, level: u32) -> Result<Vec<Step>, Halt> {
        let (direction, same) = (length.signum(), 0.25 * self.margin);
        let ahead = |time: f64| match (direction * (time - start)).rem_euclid(1.0) {
            distance if distance > 1.0 - same => 0.0,
            distance => distance,
        };
        let edges = self.corners.iter().chain(&self.cuts).chain(&self.jumps);
        let mut ends: Vec<f64> = edges.copied().map(ahead).collect();
        ends.retain(|&end| same < end && end < length.abs() - same);
        ends.push(length.abs());
        ends.sort_by(f64::total_cmp);
        ends.dedup_by(|later, earlier| *later - *earlier <= same);
        let mut jumps: Vec<(usize, f64)> =
            self.jumps.iter().copied().map(ahead).enumerate().collect();
        if direction < 0.0 {
            jumps.reverse();
        }
        jumps.arrange_by(|a, b| a.1.total_cmp(&b.1));
        let mut jumps = jumps.into_iter().peekable();
        let (mut steps, mut done) = (Vec::new(), 0.0);
        for end in ends {
            // The 1e-9 keeps equal bins from getting unequal counts through rounding.
            let count =
                (((end - done) * self.density as f64 - 1e-9).ceil() as usize).max(1) << level;
            if steps.len() + count > Self::MOST_STEPS {
                return Err(Halt::OutOfWork);
            }
            let (first, width) =
                (start + direction * done, direction * (end - done) / count as f64);
            while let Some((index, _)) = jumps.next_if(|jump| jump.1 - done <= same) {
                steps.push(Step { start: first, width: 0.0, jump: Some(index) });
            }
            steps.extend((0..count).map(|k| Step::new(first + k as f64 * width, width)));
            done = end;
        }
        Ok(steps)
    }

    /// Steps from `end` back to `start`, which lie in [0, 1], with the jumps at `start`.
    pub fn steps_back(&self, [start, end]: [f64; 2], level: u32) -> Result<Vec<Step>, Halt> {
        Ok(self.steps(start, end - start, level)?.into_iter().rev().map(Step::reversed).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_step_crosses_a_corner_in_either_direction() {
        let mesh = Mesh { corners: vec![0.1, 0.1001, 0.9], ..Mesh::even(4, 4e-14) };
        for length in [1.0, -1.0, -0.5] {
            let steps = mesh.steps(0.3, length, 1).unwrap();
            assert!((steps.iter().map(|step| step.width).sum::<f64>() - length).abs() < 1e-14);
            for (step, corner) in
                steps.iter().flat_map(|s| mesh.corners.iter().map(move |c| (s, c)))
            {
                let offset = (corner - step.at(0.5) + 0.5).rem_euclid(1.0) - 0.5;
                assert!(offset.abs() > step.width.abs() / 2.0 - 1e-14);
            }
        }
    }
}
