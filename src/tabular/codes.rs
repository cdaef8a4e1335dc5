//! Numbers that stand for "no value", such as -999 and 99.9.

/// The index of the first of `values` that looks like a code and stands apart from those that do not.
pub fn suspect(mut values: impl Iterator<Item = f64> + Clone) -> Option<usize> {
    let (mut low, mut high, mut are_whole) = (f64::INFINITY, f64::NEG_INFINITY, true);
    for value in values.clone().filter(|&value| !value.is_nan() && !is_code(value)) {
        (low, high) = (low.min(value), high.max(value));
        are_whole &= value.fract() == 0.0;
    }
    let margin = (high - low).max(high.abs()) / 2.0;
    let is_apart = |value: f64| match value {
        -3.0..0.0 => low >= 0.0 && are_whole,
        -10.0..0.0 => low >= 0.0 || value < low - 2.0 * margin,
        _ => value < (low - margin).min(0.0) || value < 0.0 && low >= 0.0 || value > high + margin,
    };
    values.position(|value| is_apart(value) && is_code(value)).filter(|_| low <= high)
}

/// Runs of nines, eights or sevens, the ends of integer types, the fill values of netCDF, and the
/// small negative numbers that mark suppressed counts.
fn is_code(value: f64) -> bool {
    let size = value.abs();
    if size < 77.0 {
        return [-1.0, -2.0, -3.0, -9.0, -9.9, -9.99, -9.999].contains(&value);
    }
    let leading = size / libm::pow(10.0, libm::log10(size).floor());
    leading > 9.899
        || value < 0.0 && [77.0, 88.0].contains(&size)
        || [7.77..7.78, 8.879..8.89].iter().any(|run| run.contains(&leading))
        || [32_766.0, 32_767.0, 32_768.0, 65_535.0, 2_147_483_647.0, 2_147_483_648.0]
            .contains(&size)
        || size >= 1e19
}
