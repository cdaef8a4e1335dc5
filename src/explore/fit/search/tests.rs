//! Surfaces whose peaks and intervals are known.

use std::f64::consts::TAU;

use super::*;

const QUANTILE: f64 = 1.959_963_984_540_054;

struct Formula<F>(F);

impl<F: Fn(&[f64]) -> f64> Surface for Formula<F> {
    /// With as much noise as an integration leaves.
    fn heights(&self, places: &[Place], _: Care) -> Result<Vec<f64>, Interrupted> {
        let noise = |x: &Place| 1e-11 * libm::sin(1e12 * x.iter().sum::<f64>());
        Ok(places.iter().map(|x| self.0(x) - 100.0 + noise(x)).collect())
    }

    fn progress(&self, _: f64) {}
}

fn searched(size: usize, height: impl Fn(&[f64]) -> f64) -> (Vec<Place>, Vec<Interval>) {
    let steps = [2.0_f64, 3.0, 5.0, 7.0, 11.0].map(f64::sqrt);
    let place = |k| steps[..size].iter().map(|step| (f64::from(k) * step).fract()).collect();
    let scan: Vec<Place> = (1..=256 << size).map(place).collect();
    let (peaks, intervals) = search(&Formula(height), &scan).unwrap();
    (peaks.all.into_iter().map(|peak| peak.place).collect(), intervals)
}

fn normal(x: f64, mean: f64, sd: f64) -> f64 {
    -0.5 * ((x - mean) / sd).powi(2)
}

#[track_caller]
fn assert_spans(interval: Interval, mean: f64, sd: f64) {
    let errors = interval
        .ends
        .iter()
        .zip([-1.0, 1.0])
        .map(|(end, side)| end - (mean + side * QUANTILE * sd));
    assert!(
        errors.fold(0.0, |sum, x| sum + x.abs()) < 1e-4 * sd && !interval.is_flat,
        "{interval:?}"
    );
}

#[test]
fn a_narrow_curved_ridge_is_followed_to_its_top() {
    for width in [1e-2, 1e-3, 1e-4] {
        let (peaks, intervals) =
            searched(2, |x| normal(x[0], 0.6, 0.1) + normal(x[1], x[0] * x[0], width));
        assert_eq!(peaks.len(), 1);
        assert_spans(intervals[0], 0.6, 0.1);
    }
}

#[test]
fn five_correlated_coordinates_may_differ_in_scale() {
    let sds = [1e-6, 1e-4, 1e-2, 1e-5, 0.1];
    let before = |x: &[f64], k: usize| if k == 0 { 0.4 } else { x[k - 1] };
    let (peaks, intervals) =
        searched(5, |x| (0..5).map(|k| normal(x[k], before(x, k), sds[k])).sum());
    assert_eq!(peaks.len(), 1);
    for (k, &interval) in intervals.iter().enumerate() {
        assert_spans(interval, 0.4, sds[..=k].iter().map(|sd| sd * sd).sum::<f64>().sqrt());
    }
}

#[test]
fn each_of_many_peaks_is_found_once() {
    let wave = |x: f64| 20.0 * libm::cos(TAU * (4.0 * x - 0.5)) - x;
    assert_eq!(searched(2, |x| wave(x[0]) + wave(x[1])).0.len(), 16);
}

#[test]
fn a_flat_ridge_is_one_peak_and_its_mirror_image_another() {
    let (peaks, intervals) =
        searched(3, |x| normal(x[0] * x[1], 0.3, 1e-3) + normal((x[2] - 0.5).abs(), 0.2, 0.01));
    assert_eq!(peaks.len(), 2);
    assert_eq!(Vec::from_iter(intervals.iter().map(|x| x.is_flat)), [true, true, false]);
    assert!(
        (intervals[0].ends[0] - (0.3 - QUANTILE * 1e-3)).abs() < 1e-6
            && intervals[0].ends[1] == 1.0
    );
}

#[test]
fn an_interval_goes_on_over_a_second_ridge() {
    let lower = |x: &[f64]| normal(x[0], 0.52, 0.05) + normal(x[1], 0.8, 0.01) - 0.5;
    let (_, intervals) =
        searched(2, |x| lower(x).max(normal(x[0], 0.5, 0.01) + normal(x[1], 0.2, 0.01)));
    assert_spans(intervals[0], 0.52, 0.05 * (1.0 - 0.5 / FALL).sqrt());
    assert_spans(intervals[1], 0.2, 0.01);
}

#[test]
fn a_peak_may_lie_on_a_corner_of_the_surface() {
    let (peaks, intervals) = searched(2, |x| normal(x[1], x[0], 0.01) - 30.0 * (x[0] - 0.3).abs());
    assert!(
        peaks.len() == 1 && (peaks[0][0] - 0.3).abs() + (peaks[0][1] - 0.3).abs() < 1e-4,
        "{peaks:?}"
    );
    assert_spans(intervals[0], 0.3, FALL / 30.0 / QUANTILE);
}

#[test]
fn a_peak_may_lie_where_the_surface_ends() {
    let (peaks, intervals) = searched(2, |x| match x[0] {
        ..0.5 => normal(x[0], 0.51, 0.02) + normal(x[1], 0.3, 0.02),
        _ => f64::NAN,
    });
    assert!(
        peaks.len() == 1 && (peaks[0][0] - 0.5).abs() + (peaks[0][1] - 0.3).abs() < 1e-2,
        "{peaks:?}"
    );
    assert!((intervals[0].ends[1] - 0.5).abs() < 1e-3, "{intervals:?}");
}

#[test]
fn a_level_surface_has_one_peak_and_no_limits() {
    let (peaks, intervals) = searched(2, |_| 0.0);
    assert!(peaks.len() == 1 && intervals.iter().all(|x| x.is_flat && x.ends == [0.0, 1.0]));
}
