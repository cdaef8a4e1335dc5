//! Sizes, times and speeds as people say them.

/// `1.6 GB`
pub fn bytes(bytes: u64) -> String {
    scaled(bytes as f64, &[" bytes", " kB", " MB", " GB", " TB", " PB"])
}

/// `3.1 million points/s`
pub fn speed(points_per_second: f64) -> String {
    if points_per_second < 0.1 {
        return format!("{} a point", duration(1.0 / points_per_second));
    }
    format!("{} points/s", scaled(points_per_second, &["", " thousand", " million", " billion"]))
}

/// `2 h 5 min`
pub fn duration(seconds: f64) -> String {
    let whole = seconds.round() as u64;
    match whole {
        0..10 => format!("{:.1} s", seconds.max(0.1)),
        10..60 => format!("{whole} s"),
        60..3600 => format!("{} min {} s", whole / 60, whole % 60),
        3600..172_800 => format!("{} h {} min", whole / 3600, whole / 60 % 60),
        172_800..63_072_000 => format!("{:.1} days", seconds / 86_400.0),
        _ => format!("{:.1} years", seconds / 86_400.0 / 365.0),
    }
}

/// `value` to two or three figures, in the largest of `units` that fits. Each is 1,000 of the last.
fn scaled(mut value: f64, units: &[&str]) -> String {
    let mut unit = 0;
    while value >= 999.5 && unit + 1 < units.len() {
        value /= 1000.0;
        unit += 1;
    }
    let decimals = usize::from(value < 9.95 && value.fract() != 0.0);
    format!("{value:.decimals$}{}", units[unit])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantities_take_the_unit_that_fits() {
        assert_eq!([0, 999_900, 1_640_000_000].map(bytes), ["0 bytes", "1.0 MB", "1.6 GB"]);
        assert_eq!([0.05, 3.14e6].map(speed), ["20 s a point", "3.1 million points/s"]);
        let times = [0.01, 59.7, 7500.0, 3e5].map(duration);
        assert_eq!(times, ["0.1 s", "1 min 0 s", "2 h 5 min", "3.5 days"]);
    }
}
