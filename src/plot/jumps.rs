//! Tells a jump between neighbouring values from a slope.

/// The steps on each side that a step is compared with.
const REACH: usize = 3;
/// How many times steeper than most of those a jump is.
const ABRUPT: f64 = 6.0;

/// Whether the step from place `k` to the next is a jump. `at` gives a place's position and value,
/// which is NaN where there is none.
///
/// The median of the steps nearby is unmoved by a second jump, or by a cell that straddles this one.
pub fn is_jump(k: usize, places: usize, at: impl Fn(usize) -> [f64; 2]) -> bool {
    let slope = |k: usize| {
        let ([x0, y0], [x1, y1]) = (at(k), at(k + 1));
        ((y1 - y0) / (x1 - x0)).abs()
    };
    let nearby = (k.saturating_sub(REACH)..(k + REACH + 1).min(places - 1)).filter(|&j| j != k);
    let mut slopes: Vec<f64> = nearby.map(slope).filter(|slope| slope.is_finite()).collect();
    slopes.sort_unstable_by(f64::total_cmp);
    slopes.len() >= REACH && slope(k) > ABRUPT * slopes[slopes.len() / 2]
}
