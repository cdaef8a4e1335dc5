//! One step of Radau IIA collocation, of order 15, for a scalar equation x' = −loss·x + input.
//!
//! The method is L-stable, so a loss may be as fast as it likes (Hairer & Wanner, *Solving
//! Ordinary Differential Equations II*, section IV.5). Systems are solved by sweeping over their
//! components, each taking the others as its input.

use std::array::from_fn;
use std::sync::LazyLock;

use crate::numerics::linear::{dot, largest};
use crate::numerics::quadrature::Rule;

pub const STAGES: usize = 8;

/// A function's values at the nodes of one step, the last of which is its end.
pub type Stages = [f64; STAGES];

pub static RADAU: LazyLock<Rule<STAGES>> = LazyLock::new(Rule::radau);

/// The slopes at the nodes of the polynomial that is 0 at 0, from its values at the nodes.
static SLOPES: LazyLock<[Stages; STAGES]> = LazyLock::new(|| {
    let nodes = RADAU.nodes;
    from_fn(|row| {
        from_fn(|k| (f64::from(k == row) + nodes[row] * RADAU.basis_slope(k, row)) / nodes[k])
    })
});

/// The solution over one step, as a linear function of its start and of the input.
#[derive(Clone, Debug)]
pub struct Response {
    to_start: Stages,
    /// One column for the input at each node.
    to_input: [Stages; STAGES],
}

impl Response {
    /// About how many operations [`Self::new`] and [`Self::solution`] take.
    pub const COST: usize = 1500;
    pub const SOLUTION_COST: usize = 150;

    pub fn new(width: f64, loss: &Stages) -> Self {
        let mut transposed: [Stages; STAGES] = from_fn(|k| from_fn(|row| SLOPES[row][k]));
        (0..STAGES).for_each(|k| transposed[k][k] += width * loss[k]);
        let inverse = invert(transposed);
        let to_input = inverse.map(|column| column.map(|x| width * x));
        // Each form is free of cancellation where it is used.
        let to_start = if width * largest(loss) < 1.0 {
            combine([1.0; STAGES], &to_input, &loss.map(|x| -x))
        } else {
            combine([0.0; STAGES], &inverse, &SLOPES.map(|row| row.iter().sum()))
        };
        Self { to_start, to_input }
    }

    #[inline]
    pub fn solution(&self, start: f64, input: &Stages) -> Stages {
        let driven = combine([0.0; STAGES], &self.to_input, input);
        from_fn(|k| start * self.to_start[k] + driven[k])
    }
}

/// The solution this fraction of the way through a step.
pub fn interpolate(start: f64, stages: &Stages, fraction: f64) -> f64 {
    let rises: Stages = from_fn(|k| (stages[k] - start) / RADAU.nodes[k]);
    start + fraction * dot(&RADAU.basis(fraction), &rises)
}

/// The solution's slope at the start of a step of width 1.
pub fn starting_slope(start: f64, stages: &Stages) -> f64 {
    static BASIS: LazyLock<Stages> = LazyLock::new(|| RADAU.basis(0.0));
    dot(&*BASIS, &from_fn::<_, STAGES, _>(|k| (stages[k] - start) / RADAU.nodes[k]))
}

/// Watches the sweeps of one step for convergence.
#[derive(Default)]
pub struct Iteration {
    change: f64,
    size: f64,
    is_moving: bool,
}

impl Iteration {
    /// Sweeps that need more than this are on a step too wide to be accurate anyway.
    pub const MOST: usize = 64;

    /// Stores one component's new values, noting how far they moved.
    #[inline]
    pub fn update(&mut self, stages: &mut Stages, new: Stages) {
        let (mut change, mut size) = (0.0, 0.0);
        for k in 0..STAGES {
            change += (new[k] - stages[k]).abs();
            size += new[k].abs();
        }
        self.is_moving |= change > 2e-15 * size + 1e-300 || !change.is_finite();
        self.change += change;
        self.size += size;
        *stages = new;
    }

    /// Whether sweep number `count` is the last. A component that is all cancellation never
    /// settles to its own size, so in the end the size of the whole system will do.
    pub fn has_settled(&self, count: usize) -> bool {
        !self.is_moving || count >= Self::MOST / 2 && self.change < 1e-14 * self.size
    }
}

#[inline]
fn combine(mut sum: Stages, columns: &[Stages; STAGES], weights: &Stages) -> Stages {
    for (column, weight) in columns.iter().zip(weights) {
        sum = from_fn(|k| sum[k] + weight * column[k]);
    }
    sum
}

/// Gauss–Jordan elimination. The method's algebraic stability keeps the pivots away from zero.
fn invert(mut rows: [Stages; STAGES]) -> [Stages; STAGES] {
    for k in 0..STAGES {
        let reciprocal = 1.0 / std::mem::replace(&mut rows[k][k], 1.0);
        let pivot_row = rows[k].map(|x| x * reciprocal);
        for row in &mut rows {
            let factor = std::mem::replace(&mut row[k], 0.0);
            *row = from_fn(|column| row[column] - factor * pivot_row[column]);
        }
        rows[k] = pivot_row;
    }
    rows
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gentle_and_stiff_losses_are_followed() {
        for width in [0.01, 0.4] {
            let decay = Response::new(width, &[3.0; STAGES]).solution(1.0, &[0.0; STAGES]);
            assert!((decay[STAGES - 1] - libm::exp(-3.0 * width)).abs() < 2e-15);
            assert!((interpolate(1.0, &decay, 0.5) - libm::exp(-1.5 * width)).abs() < 1e-9);
        }
        let balance = Response::new(1.0, &[1e12; STAGES]).solution(0.0, &[2e12; STAGES]);
        assert!((balance[STAGES - 1] - 2.0).abs() < 1e-10);
    }
}
