//! Telling the places of `by` apart by their data, which is what a point's results depend on.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use super::plan::Job;
use crate::sorting::Arrange;
use crate::space::{Coordinate, Places};

impl Job {
    /// For each `by` column, the coordinate that holds a point's index among its places. The
    /// model's slot for it has the same name.
    pub(crate) fn place_coordinates(&self) -> impl Iterator<Item = &Coordinate> {
        let is_place = |coordinate: &&Coordinate| {
            self.space.places.iter().any(|x| Places::index_name(&x.column) == coordinate.name)
        };
        self.space.coordinates.iter().filter(is_place)
    }

    /// For each of `points`, a hash of all the tables of its place along `coordinate`.
    pub(crate) fn place_digests(&self, coordinate: &Coordinate, points: &[u64]) -> Vec<u64> {
        let is_split = |by: &String| Places::index_name(by) == coordinate.name;
        let mut data = Vec::from_iter(self.data.iter().filter(|x| x.by.iter().any(is_split)));
        data.arrange_by(|a, b| a.key.cmp(&b.key));
        let digest = |place: usize| {
            let mut hasher = DefaultHasher::new();
            for table in data.iter().map(|data| &data.tables[place].1) {
                for numbers in [&table.times, &table.values] {
                    Vec::from_iter(numbers.iter().map(|x| x.to_bits())).hash(&mut hasher);
                }
            }
            hasher.finish()
        };
        let (places, mut known) =
            (self.space.coordinate_values(coordinate, &points.into()), HashMap::new());
        let places = (0..points.len()).map(|row| places.at(row) as usize);
        places.map(|place| *known.entry(place).or_insert_with(|| digest(place))).collect()
    }
}
