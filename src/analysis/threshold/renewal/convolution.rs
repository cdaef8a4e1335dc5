//! Convolution with one stage, acting on periodic functions that are polynomials on each panel.
//!
//! This is Galerkin's method. The error in an eigenvalue is then the product of the errors in the
//! two eigenfunctions, so the kinks that a stage carries away from a season's corners cost little.
//! Being local in time, it also keeps the digits of an incidence that is tiny in the bad season.

use std::array::from_fn;
use std::collections::HashMap;
use std::sync::LazyLock;

use crate::analysis::threshold::profile::{GAUSS, NODES, Spread};
use crate::numerics::periodic::mesh::Step;
use crate::numerics::quadrature::Rule;
use crate::numerics::{Halt, Work};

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
    /// Equal panels equally far apart can share a block.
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
        let (overlaps, numbers) = (HashMap::new(), HashMap::new());
        let mut catalogue = Catalogue {
            spread,
            blocks: vec![Block::default()],
            numbers,
            overlaps,
            bytes_left,
            work,
        };
        let (mut others, mut own, mut cost) = (Vec::new(), vec![0; panels.len()], 0);
        for (row, target) in panels.iter().enumerate() {
            let mut reaching = Vec::new();
            for (column, source) in panels.iter().enumerate() {
                // The least age at which the start of the source reaches the start of the target,
                // counting ages that are negative by less than the target's width.
                let ahead = target.start - source.start - delay.fract();
                let lag = (ahead + target.width).rem_euclid(1.0) - target.width;
                if lag - source.width >= spread.end() {
                    continue;
                }
                let number = catalogue.number(target.width, source.width, lag)?;
                if column == row {
                    own[row] = number;
                } else {
                    reaching.push((column as u32, number as u32));
                }
            }
            work.spend(30 * panels.len() + 100 * reaching.len())?;
            catalogue.take(size_of_val(&reaching[..]))?;
            cost += 2 * POINTS * POINTS * (reaching.len() + 2);
            others.push(reaching);
        }
        Ok(Self { blocks: catalogue.blocks, others, own, cost })
    }

    /// Any kernel, from its `responses` to an impulse at each point of each panel.
    pub fn of_responses<'a>(
        responses: impl Iterator<Item = &'a Vec<Values>>,
        panels: &[Step],
    ) -> Self {
        let count = panels.len();
        let mut blocks = vec![Block::default(); count * count];
        for (index, response) in responses.enumerate() {
            let (column, point) = (index / POINTS, index % POINTS);
            let weight = panels[column].width * PANEL.weights[point];
            for (row, values) in response.iter().enumerate() {
                blocks[row * count + column][point] = values.map(|value| weight * value);
            }
        }
        let others = |row: usize| {
            let reaches =
                |&column: &usize| column != row && blocks[row * count + column] != Block::default();
            (0..count)
                .filter(reaches)
                .map(|column| (column as u32, (row * count + column) as u32))
                .collect()
        };
        let (others, own) = (0..count).map(|row| (others(row), row * count + row)).unzip();
        Self { blocks, others, own, cost: 2 * POINTS * POINTS * count * (count + 2) }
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

/// The blocks of one convolution, each computed when it is first needed.
struct Catalogue<'a> {
    spread: &'a Spread<'a>,
    blocks: Vec<Block>,
    /// By the two widths and the lag, less the bits in which equal ones differ by rounding.
    numbers: HashMap<([u64; 2], i64), usize>,
    overlaps: HashMap<[u64; 2], Vec<Overlap>>,
    bytes_left: &'a mut usize,
    work: &'a Work<'a>,
}

impl Catalogue<'_> {
    /// The number of the block between panels of these widths.
    fn number(&mut self, target: f64, source: f64, lag: f64) -> Result<usize, Halt> {
        let widths = [target, source].map(|width| (width.to_bits() + (1 << 11)) >> 12);
        let key = (widths, libm::scalbn(lag, 44).round() as i64);
        let number = *self.numbers.entry(key).or_insert(self.blocks.len());
        if number == self.blocks.len() {
            if !self.overlaps.contains_key(&widths) {
                self.take(3 * size_of::<Overlap>())?;
                self.work.spend(100_000)?;
            }
            self.take(size_of::<Block>() + size_of_val(&(key, number)))?;
            let pieces =
                self.overlaps.entry(widths).or_insert_with(|| Overlap::pieces(target, source));
            self.blocks.push(block(self.spread, pieces, lag, self.work)?);
        }
        Ok(number)
    }

    fn take(&mut self, bytes: usize) -> Result<(), Halt> {
        *self.bytes_left = self.bytes_left.checked_sub(bytes).ok_or(Halt::OutOfWork)?;
        Ok(())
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
