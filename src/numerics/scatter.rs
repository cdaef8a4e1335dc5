//! A fixed sequence of numbers with no pattern, for probing a function.

#[derive(Default)]
pub struct Scatter(u64);

impl Scatter {
    /// The next, between 0 and 1.
    pub fn fraction(&mut self) -> f64 {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        ((self.0 >> 40) as f64 + 0.5) / f64::from(1 << 24)
    }
}
