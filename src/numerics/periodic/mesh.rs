//! Steps through one period that end at every corner. Time is measured in periods.

use crate::numerics::Halt;

/// A step backward in time has a negative width.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub start: f64,
    pub width: f64,
}

impl Step {
    /// The time this fraction of the way through.
    pub fn at(self, fraction: f64) -> f64 {
        self.start + fraction * self.width
    }
}

/// What every mesh of one problem has in common.
#[derive(Clone, Debug)]
pub struct Mesh {
    /// Times in [0, 1] at which the coefficients or their slopes jump.
    pub corners: Vec<f64>,
    /// The fewest steps per period.
    pub density: usize,
}

impl Mesh {
    /// Corners closer than this are one corner, told apart by rounding alone.
    const SAME: f64 = 1e-15;
    const MOST_STEPS: usize = 1 << 21;

    /// Steps from `start` over a `length` in [−1, 1]. Each level halves every step.
    pub fn steps(&self, start: f64, length: f64, level: u32) -> Result<Vec<Step>, Halt> {
        let direction = length.signum();
        let ahead = |corner: &f64| (direction * (corner - start)).rem_euclid(1.0);
        let mut ends: Vec<f64> = self.corners.iter().map(ahead).collect();
        ends.retain(|&end| Self::SAME < end && end < length.abs() - Self::SAME);
        ends.push(length.abs());
        ends.sort_by(f64::total_cmp);
        ends.dedup_by(|later, earlier| *later - *earlier <= Self::SAME);
        let (mut steps, mut done) = (Vec::new(), 0.0);
        for end in ends {
            // The margin keeps equal bins from getting unequal counts through rounding.
            let count =
                (((end - done) * self.density as f64 - 1e-9).ceil() as usize).max(1) << level;
            if steps.len() + count > Self::MOST_STEPS {
                return Err(Halt::OutOfWork);
            }
            let (first, width) =
                (start + direction * done, direction * (end - done) / count as f64);
            steps.extend((0..count).map(|k| Step { start: first + k as f64 * width, width }));
            done = end;
        }
        Ok(steps)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_step_crosses_a_corner_in_either_direction() {
        let mesh = Mesh { corners: vec![0.1, 0.1001, 0.9], density: 4 };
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
