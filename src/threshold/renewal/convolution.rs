//! Convolution with one stage, acting on periodic functions that are polynomials on each panel.
//!
//! This is Galerkin's method. The error in an eigenvalue is then the product of the errors in the
//! two eigenfunctions, so the kinks that a stage carries away from a season's corners cost little.
//! Being local in time, it also keeps the digits of an incidence that is tiny in the bad season.

use std::array::from_fn;
use std::collections::HashMap;
use std::sync::LazyLock;

use crate::numerics::linear::mesh::Step;
use crate::numerics::linear::quadrature::Rule;
use crate::numerics::linear::{Halt, Work};
use crate::threshold::profile::{GAUSS, NODES, Spread};

pub const POINTS: usize = NODES / 2;

pub static PANEL: LazyLock<Rule<POINTS>> = LazyLock::new(Rule::gauss);

/// A function's values at the points of one panel.
pub type Values = [f64; POINTS];

/// A linear map between two panels, column by column.
pub type Block = [Values; POINTS];

/// Adds the image of `values` to `sum`.
#[inline]
pub fn accumulate(mut sum: Values, block: &Block, values: &Values) -> Values {
    for (column, value) in block.iter().zip(values) {
        sum = from_fn(|k| sum[k] + value * column[k]);
    }
    sum
}

pub struct Convolution {
    /// Equal panels equally far apart share a block. The first block is zero.
    blocks: Vec<Block>,
    /// For each panel, the other panels that reach it, each with the number of its block.
    others: Vec<Vec<(u32, u32)>>,
    own: Vec<usize>,
    /// About how many operations it takes to apply.
    pub cost: usize,
}

impl Convolution {
    /// `bytes_left` is the memory that it may take, and is lessened by what it does.
    pub fn new(
        spread: &Spread<'_>,
        delay: f64,
        panels: &[Step],
        bytes_left: &mut usize,
        work: &Work<'_>,
    ) -> Result<Self, Halt> {
        let mut convolution = Self {
            blocks: vec![Block::default()],
            others: Vec::new(),
            own: vec![0; panels.len()],
            cost: 0,
        };
        let (mut overlaps, mut numbers) = (HashMap::new(), HashMap::new());
        let mut take = |bytes: usize| {
            bytes_left.checked_sub(bytes).map(|left| *bytes_left = left).ok_or(Halt::OutOfWork)
        };
        for (row, target) in panels.iter().enumerate() {
            let mut others = Vec::new();
            for (column, source) in panels.iter().enumerate() {
                // The least age at which the start of the source reaches the start of the target,
                // counting ages that are negative by less than the target's width.
                let lag = (target.start - source.start - delay.fract() + target.width)
                    .rem_euclid(1.0)
                    - target.width;
                if lag - source.width >= spread.end() {
                    continue;
                }
                let widths =
                    [target.width, source.width].map(|width| (width.to_bits() + (1 << 11)) >> 12);
                let key = (widths, libm::scalbn(lag, 44).round() as i64);
                let number = *numbers.entry(key).or_insert(convolution.blocks.len());
                if number == convolution.blocks.len() {
                    if !overlaps.contains_key(&widths) {
                        take(3 * size_of::<Overlap>())?;
                        work.spend(100_000)?;
                    }
                    let pieces = overlaps
                        .entry(widths)
                        .or_insert_with(|| Overlap::pieces(target.width, source.width));
                    take(size_of::<Block>() + 64)?;
                    convolution.blocks.push(block(spread, pieces, lag, work)?);
                }
                if column == row {
                    convolution.own[row] = number;
                } else {
                    others.push((column as u32, number as u32));
                }
            }
            work.spend(30 * panels.len() + 100 * others.len())?;
            take(size_of_val(&others[..]))?;
            convolution.cost += 2 * POINTS * POINTS * (others.len() + 2);
            convolution.others.push(others);
        }
        Ok(convolution)
    }

    /// How a panel reaches itself.
    pub fn own(&self, panel: usize) -> &Block {
        &self.blocks[self.own[panel]]
    }

    /// What reaches a panel from the other panels of `input`.
    pub fn reaching(&self, panel: usize, input: &[Values]) -> Values {
        self.others[panel].iter().fold([0.0; POINTS], |sum, &(column, number)| {
            accumulate(sum, &self.blocks[number as usize], &input[column as usize])
        })
    }

    pub fn apply(&self, input: &[Values]) -> Vec<Values> {
        (0..input.len())
            .map(|k| accumulate(self.reaching(k, input), self.own(k), &input[k]))
            .collect()
    }
}

/// The overlap of two panels' basis polynomials as one slides past the other, over a range of
/// shifts in which it is itself a polynomial.
struct Overlap {
    from: f64,
    to: f64,
    at_nodes: [Block; NODES],
}

impl Overlap {
    fn pieces(target: f64, source: f64) -> Vec<Self> {
        let edges = [-source, (target - source).min(0.0), (target - source).max(0.0), target];
        let at_shift = |shift: f64| {
            let start = shift.max(0.0);
            let length = (shift + source).min(target) - start;
            let mut block = Block::default();
            for (node, weight) in PANEL.nodes.iter().zip(PANEL.weights) {
                let time = start + node * length;
                let tests = PANEL.basis(time / target);
                let tests: Values =
                    from_fn(|k| weight * length / target * tests[k] / PANEL.weights[k]);
                for (column, value) in block.iter_mut().zip(PANEL.basis((time - shift) / source)) {
                    *column = from_fn(|k| column[k] + value * tests[k]);
                }
            }
            block
        };
        let piece = |edges: &[f64]| {
            let (from, to) = (edges[0], edges[1]);
            (from < to).then(|| Self {
                from,
                to,
                at_nodes: GAUSS.nodes.map(|node| at_shift(from + node * (to - from))),
            })
        };
        edges.windows(2).filter_map(piece).collect()
    }
}

fn block(
    spread: &Spread<'_>,
    pieces: &[Overlap],
    lag: f64,
    work: &Work<'_>,
) -> Result<Block, Halt> {
    let mut block = Block::default();
    for piece in pieces {
        let mut weights = [0.0; NODES];
        for lag in (0..)
            .map(|period| lag + f64::from(period))
            .take_while(|lag| lag + piece.from < spread.end())
        {
            let [from, to] = [lag + piece.from, lag + piece.to];
            spread.integrate([from, to], work, |age, share| {
                let basis = GAUSS.basis((age - from) / (to - from));
                weights = from_fn(|k| weights[k] + share * basis[k]);
            })?;
        }
        for (weight, overlap) in weights.iter().zip(&piece.at_nodes) {
            let terms = block.as_flattened_mut().iter_mut().zip(overlap.as_flattened());
            terms.for_each(|(sum, term)| *sum += weight * term);
        }
    }
    Ok(block)
}

/// The response to one impulse at the time `start`, in the same polynomials.
pub fn impulse_response(
    spread: &Spread<'_>,
    start: f64,
    panels: &[Step],
    work: &Work<'_>,
) -> Result<Vec<Values>, Halt> {
    let response = |(index, panel): (usize, &Step)| {
        let edges = [panel.start, panels.get(index + 1).map_or(1.0, |next| next.start)];
        let mut values = [0.0; POINTS];
        for period in (0..).map(f64::from).take_while(|period| period - 1.0 < spread.end()) {
            let [from, to] = edges.map(|edge| edge + period - start.fract());
            spread.integrate([from, to], work, |age, share| {
                let basis = PANEL.basis((age - from) / panel.width);
                values =
                    from_fn(|k| values[k] + share * basis[k] / (PANEL.weights[k] * panel.width));
            })?;
        }
        Ok(values)
    };
    panels.iter().enumerate().map(response).collect()
}
