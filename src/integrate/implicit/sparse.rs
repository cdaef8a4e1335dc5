//! Gaussian elimination of the Newton matrix, planned once from where it is not zero.
//!
//! The order of pivots is fixed, since lanes cannot each have their own. A model's outflows make
//! the diagonal large; where that fails, so does the iteration, and the step is shortened.

use std::collections::{BTreeMap, BTreeSet};

use super::scheme::{Pair, load, store};
use crate::numerics::lanes::{Simd, Wide};

/// No plan is made that takes more updates than this.
const MOST_UPDATES: usize = 300_000;

/// Entries are numbered, and the first are the diagonal.
pub struct Elimination {
    pivots: Vec<Pivot>,
    /// For each column, the row and the number of each of its entries.
    pub columns: Vec<Vec<(usize, usize)>>,
    pub entries: usize,
    pub updates: usize,
}

struct Pivot {
    variable: usize,
    /// The later variables in its column and in its row, each with that entry.
    below: Vec<(usize, usize)>,
    beside: Vec<(usize, usize)>,
    /// The entry at each crossing of those, row by row.
    crossings: Vec<usize>,
}

impl Elimination {
    /// `rows` holds the columns in which each row is not zero.
    pub fn new(mut rows: Vec<BTreeSet<usize>>) -> Option<Self> {
        let size = rows.len();
        let mut columns = vec![BTreeSet::new(); size];
        for (row, entries) in rows.iter_mut().enumerate() {
            entries.remove(&row);
            entries.iter().for_each(|&column| columns[column].extend([row]));
        }
        let mut numbers: BTreeMap<_, _> = (0..size).map(|k| ((k, k), k)).collect();
        let mut number = |place| {
            let next = numbers.len();
            *numbers.entry(place).or_insert(next)
        };
        let (mut left, mut pivots, mut updates) = (BTreeSet::from_iter(0..size), Vec::new(), 0);
        // Markowitz's rule: the pivot that can fill in least goes first.
        while let Some(&k) = left.iter().min_by_key(|&&k| rows[k].len() * columns[k].len()) {
            left.remove(&k);
            let (below, beside) = (std::mem::take(&mut columns[k]), std::mem::take(&mut rows[k]));
            updates += below.len() * beside.len();
            (updates <= MOST_UPDATES).then_some(())?;
            for &row in &below {
                rows[row].extend(&beside);
                rows[row].retain(|&column| column != k && column != row);
            }
            for &column in &beside {
                columns[column].extend(&below);
                columns[column].retain(|&row| row != k && row != column);
            }
            let crossings = below.iter().flat_map(|&row| beside.iter().map(move |&x| (row, x)));
            pivots.push(Pivot {
                variable: k,
                crossings: crossings.map(&mut number).collect(),
                below: below.iter().map(|&row| (row, number((row, k)))).collect(),
                beside: beside.iter().map(|&column| (column, number((k, column)))).collect(),
            });
        }
        let mut columns = vec![Vec::new(); size];
        numbers.iter().for_each(|(&(row, column), &entry)| columns[column].push((row, entry)));
        Some(Self { pivots, columns, entries: numbers.len(), updates })
    }

    /// Leaves the inverse of each pivot on the diagonal.
    #[inline(always)]
    pub fn factor<S: Simd>(&self, simd: S, matrix: &mut [Pair]) {
        for pivot in &self.pivots {
            let [re, im] = load(simd, &matrix[pivot.variable]);
            let scale = Wide::splat(simd, 1.0) / re.mul_add(re, im * im);
            store(&mut matrix[pivot.variable], [re * scale, -im * scale]);
            let mut crossings = pivot.crossings.iter();
            for &(_, entry) in &pivot.below {
                let ratio =
                    product(load(simd, &matrix[entry]), load(simd, &matrix[pivot.variable]));
                store(&mut matrix[entry], ratio);
                for (&(_, above), &crossing) in pivot.beside.iter().zip(&mut crossings) {
                    let rest = less(load(simd, &matrix[crossing]), ratio, &matrix[above]);
                    store(&mut matrix[crossing], rest);
                }
            }
        }
    }

    /// Replaces a right-hand side with the solution.
    #[inline(always)]
    pub fn solve<S: Simd>(&self, simd: S, matrix: &[Pair], vector: &mut [Pair]) {
        for pivot in &self.pivots {
            let known = load(simd, &vector[pivot.variable]);
            for &(row, entry) in &pivot.below {
                let rest = less(load(simd, &vector[row]), known, &matrix[entry]);
                store(&mut vector[row], rest);
            }
        }
        for pivot in self.pivots.iter().rev() {
            let mut rest = load(simd, &vector[pivot.variable]);
            for &(column, entry) in &pivot.beside {
                rest = less(rest, load(simd, &vector[column]), &matrix[entry]);
            }
            store(&mut vector[pivot.variable], product(rest, load(simd, &matrix[pivot.variable])));
        }
    }
}

#[inline(always)]
fn product<S: Simd>([a, b]: [Wide<S>; 2], [c, d]: [Wide<S>; 2]) -> [Wide<S>; 2] {
    [a.mul_add(c, -(b * d)), a.mul_add(d, b * c)]
}

/// The first less the product of the others.
#[inline(always)]
fn less<S: Simd>([re, im]: [Wide<S>; 2], [a, b]: [Wide<S>; 2], other: &Pair) -> [Wide<S>; 2] {
    let [c, d] = load(a.simd(), other);
    [b.mul_add(d, (-a).mul_add(c, re)), (-b).mul_add(c, (-a).mul_add(d, im))]
}
