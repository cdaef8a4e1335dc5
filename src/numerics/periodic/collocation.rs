//! One step of Radau IIA collocation, of order 15, for a scalar equation x' = −loss·x + input.
//!
//! The method is L-stable, so a loss may be as fast as it likes (Hairer & Wanner, *Solving
//! Ordinary Differential Equations II*, section IV.5). Systems are solved by sweeping over their
//! components, each taking the others as its input.

use std::array::from_fn;
use std::sync::LazyLock;

use fearless_simd::Level;

use crate::numerics::double::lanewise;
use crate::numerics::linear::{dot, largest};
use crate::numerics::quadrature::Rule;
use crate::numerics::simd_path::{SimdPath, on_lanes};

pub const STAGES: usize = 8;

/// A function's values at the nodes of one step, the last of which is its end.
pub type Stages = [f64; STAGES];

/// Wider vectors only speed the same operations up, none of them fused, so the bits do not change.
pub static LEVEL: LazyLock<Level> = LazyLock::new(|| SimdPath::chosen().level);

pub static RADAU: LazyLock<Rule<STAGES>> = LazyLock::new(Rule::radau);

/// The slopes at the nodes of the polynomial that is 0 at 0, from its values at the nodes:
/// one column for each of those.
static SLOPES: LazyLock<[Stages; STAGES]> = LazyLock::new(|| {
    let nodes = RADAU.nodes;
    from_fn(|k| {
        from_fn(|row| (f64::from(k == row) + nodes[row] * RADAU.basis_slope(k, row)) / nodes[k])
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
        let mut inverse = *SLOPES;
        (0..STAGES).for_each(|k| inverse[k][k] += width * loss[k]);
        on_lanes!(*LEVEL, _simd => invert(&mut inverse));
        let to_input = inverse.map(|column| column.map(|x| width * x));
        // Each form is free of cancellation where it is used.
        let to_start = if width * largest(loss) < 1.0 {
            combine([1.0; STAGES], &to_input, &loss.map(|x| -x))
        } else {
            combine([0.0; STAGES], &inverse, &combine([0.0; STAGES], &SLOPES, &[1.0; STAGES]))
        };
        Self { to_start, to_input }
    }

    #[inline(always)]
    pub fn solution(&self, start: f64, input: &Stages) -> Stages {
        combine(lanewise(|k| start * self.to_start[k]), &self.to_input, input)
    }
}

/// One component's value at the start of a step and at its nodes.
pub type Piece = (f64, Stages);

/// The value of any piece this fraction of the way through its step.
pub fn interpolation(fraction: f64) -> impl Fn(&Piece) -> f64 + Copy {
    let basis = RADAU.basis(fraction);
    let weights: Stages = from_fn(|k| fraction * basis[k] / RADAU.nodes[k]);
    move |(start, stages)| start + dot(&weights, &stages.map(|x| x - start))
}

/// More than the error within a step: the size of its polynomial's last Chebyshev coefficient. As
/// that can vanish by chance, the one before it counts too.
pub fn roughness(start: f64, stages: &Stages) -> f64 {
    static WEIGHTS: LazyLock<[Stages; 2]> = LazyLock::new(|| {
        let nodes = RADAU.nodes;
        let gaps =
            |node: f64| nodes.iter().filter(|&&x| x != node).map(|x| node - x).product::<f64>();
        let last = nodes.map(|node| 2.0 / f64::from(1 << (2 * STAGES)) / (node * gaps(node)));
        let centred = nodes.iter().map(|node| node - 0.5).sum::<f64>() - 0.5;
        [last, from_fn(|k| 4.0 * last[k] * (nodes[k] - 0.5 - centred))]
    });
    let rises = stages.map(|x| x - start);
    dot(&WEIGHTS[0], &rises).abs().max(0.03 * dot(&WEIGHTS[1], &rises).abs())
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
    #[inline(always)]
    pub fn update(&mut self, stages: &mut Stages, new: Stages) {
        let (change, size) = (length(lanewise(|k| new[k] - stages[k])), length(new));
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

/// The sum of the magnitudes, in an order that suits vectors.
#[inline(always)]
fn length(x: Stages) -> f64 {
    let pair = |k: usize| x[k].abs() + x[k + 4].abs();
    (pair(0) + pair(2)) + (pair(1) + pair(3))
}

#[inline(always)]
fn combine(sum: Stages, columns: &[Stages; STAGES], weights: &Stages) -> Stages {
    // Two sums, so that each addition waits for fewer others.
    let (mut even, mut odd) = (sum, lanewise(|k| weights[1] * columns[1][k]));
    even = lanewise(|k| even[k] + weights[0] * columns[0][k]);
    for j in [2, 4, 6] {
        even = lanewise(|k| even[k] + weights[j] * columns[j][k]);
        odd = lanewise(|k| odd[k] + weights[j + 1] * columns[j + 1][k]);
    }
    lanewise(|k| even[k] + odd[k])
}

/// Gauss–Jordan elimination. The method's algebraic stability keeps the pivots away from zero.
#[inline(always)]
fn invert(rows: &mut [Stages; STAGES]) {
    for k in 0..STAGES {
        // Whole rows are read and written, since a vector load stalls on a scalar store.
        let (reciprocal, row) = (1.0 / rows[k][k], rows[k]);
        let pivot = lanewise(|column| reciprocal * if column == k { 1.0 } else { row[column] });
        let others = lanewise(|column| f64::from(column != k));
        for row in rows.iter_mut() {
            let factor = row[k];
            *row = lanewise(|column| others[column] * row[column] - factor * pivot[column]);
        }
        rows[k] = pivot;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gentle_and_stiff_losses_are_followed() {
        for width in [0.01, 0.4] {
            let decay = Response::new(width, &[3.0; STAGES]).solution(1.0, &[0.0; STAGES]);
            assert!((decay[STAGES - 1] - libm::exp(-3.0 * width)).abs() < 2e-15);
            assert!((interpolation(0.5)(&(1.0, decay)) - libm::exp(-1.5 * width)).abs() < 1e-9);
        }
        let balance = Response::new(1.0, &[1e12; STAGES]).solution(0.0, &[2e12; STAGES]);
        assert!((balance[STAGES - 1] - 2.0).abs() < 1e-10);
    }
}
