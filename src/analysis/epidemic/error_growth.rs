//! Estimates how far the steps' small errors have grown.
//!
//! An error in S changes the growth rate, which over a trough becomes a large error in the timing
//! of the next wave, which changes S again. With x = ln S and y = ln I, errors obey
//! δx' = −(βI)·δy and δy' = (βS)·δx. Each lane carries their second moments through that system.

use crate::numerics::lanes::{Row, Simd, Wide};

#[derive(Default)]
pub struct ErrorGrowth {
    xx: Row,
    xy: Row,
    yy: Row,
}

/// What one step did.
pub struct Stride<S: Simd> {
    /// The fall of ln S.
    pub depletion: Wide<S>,
    /// The integral of βS: how much ln I would have gained from a unit more of ln S.
    pub pressure: Wide<S>,
    /// The relative errors that the step added to the susceptibles and to the infected.
    pub errors: [Wide<S>; 2],
}

impl ErrorGrowth {
    pub fn reset(&mut self, lane: usize) {
        (self.xx[lane], self.xy[lane], self.yy[lane]) = (0.0, 0.0, 0.0);
    }

    #[inline(always)]
    pub fn advance<S: Simd>(&mut self, simd: S, stride: Stride<S>) {
        // The implicit midpoint rule keeps areas, as the true flow does, at any step size.
        let quarter = stride.depletion * stride.pressure * 0.25;
        let scale = Wide::splat(simd, 1.0) / (quarter + 1.0);
        let (a, b, keep) =
            (-stride.depletion * scale, stride.pressure * scale, scale.mul_add(2.0, -1.0));
        let (xx, xy, yy) = (self.xx.load(simd), self.xy.load(simd), self.yy.load(simd));
        let (x_by_x, x_by_y) = (keep.mul_add(xx, a * xy), keep.mul_add(xy, a * yy));
        let (y_by_x, y_by_y) = (b.mul_add(xx, keep * xy), b.mul_add(xy, keep * yy));
        let [x_error, y_error] = stride.errors;
        self.xx.store(x_by_x.mul_add(keep, x_by_y.mul_add(a, x_error * x_error)));
        self.xy.store(x_by_x.mul_add(b, x_by_y * keep));
        self.yy.store(y_by_x.mul_add(b, y_by_y.mul_add(keep, y_error * y_error)));
    }

    /// The relative error of I, and of all that follows from it, were the steps' errors unrelated.
    #[inline(always)]
    pub fn of_infected<S: Simd>(&self, simd: S) -> Wide<S> {
        ((self.xx.load(simd).abs() + self.yy.load(simd).abs()) * 2.0).sqrt()
    }

    /// The same for S and for I, on one lane.
    pub fn errors(&self, lane: usize) -> [f64; 2] {
        [self.xx[lane].abs().sqrt(), self.yy[lane].abs().sqrt()]
    }

    /// Crosses a stretch in which S stands still.
    pub fn wait(&mut self, lane: usize, pressure: f64) {
        self.yy[lane] += pressure * (2.0 * self.xy[lane] + pressure * self.xx[lane]);
        self.xy[lane] += pressure * self.xx[lane];
    }

    /// The relative error of the final S, if ln S has yet to fall by `depletion` over a stretch with
    /// this `pressure`. The steps' errors may all have one sign, hence the root of their number.
    pub fn final_error(&self, lane: usize, steps: u64, depletion: f64, pressure: f64) -> f64 {
        let [x, y] = self.errors(lane);
        (x + depletion * (y + pressure * x)) * (steps as f64).sqrt()
    }
}
