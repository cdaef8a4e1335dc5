//! Medians, over translucent bands that darken where they overlap.

use super::canvas::{Canvas, Position};
use super::colour::Colour;
use super::curves;
use super::figure::{Bands, Key};
use super::frame::Frame;

pub fn draw(canvas: &mut Canvas, frame: &Frame<'_>, all: &[Bands], key: &Key) {
    frame.draw_grid(canvas);
    for Bands { median, edges, .. } in all {
        curves::draw_unfinished(canvas, frame, median);
        for band in edges {
            let places: Vec<_> = median.points.iter().map(|point| point.0).zip(band).collect();
            for run in places.split(|place| place.1[0].is_nan()).filter(|run| run.len() > 1) {
                let edge = |k: usize| run.iter().map(move |&(x, ys)| frame.position(x, ys[k]));
                let outline: Vec<Position> = edge(0).chain(edge(1).rev()).collect();
                canvas.wash(&outline, Colour::of_series(key, median.series));
            }
        }
    }
    for Bands { median, failures, .. } in all {
        curves::draw_line(canvas, frame, median, Colour::of_series(key, median.series));
        curves::draw_failed(canvas, frame, failures.iter().copied());
    }
}
