//! The least and the greatest of a column's values.

/// Separate running extremes, so that no comparison waits for the one before.
const LANES: usize = 8;

/// `range`, widened to hold all of `values` but NaN.
pub fn widen<T: Copy + PartialOrd>(range: (T, T), values: &[T]) -> (T, T) {
    let lesser = |least: T, value: T| if value < least { value } else { least };
    let greater = |greatest: T, value: T| if value > greatest { value } else { greatest };
    let (blocks, rest) = values.as_chunks::<LANES>();
    let (mut least, mut greatest) = ([range.0; LANES], [range.1; LANES]);
    for block in blocks {
        least = std::array::from_fn(|lane| lesser(least[lane], block[lane]));
        greatest = std::array::from_fn(|lane| greater(greatest[lane], block[lane]));
    }
    (
        least.iter().chain(rest).copied().fold(range.0, lesser),
        greatest.iter().chain(rest).copied().fold(range.1, greater),
    )
}
