//! The reproduction number with the rates held constant: the spectral radius of F·V⁻¹.

use super::invasion::Invasion;
use super::part::Part;
use crate::analysis::threshold::time::Start;
use crate::numerics::linear::{Lu, Matrix, perron};
use crate::numerics::{Halt, Work};
use crate::sorting::Arrange;

impl Invasion<'_> {
    pub fn r0_averaged(&self) -> Result<f64, Halt> {
        self.frozen_r0(&self.means)
    }

    pub fn r_apparent(&self, start: Start) -> Result<f64, Halt> {
        self.frozen_r0(&self.rates_from(start)?)
    }

    fn frozen_r0(&self, rates: &[f64]) -> Result<f64, Halt> {
        let blocks = Part::blocks(self, rates);
        let mut infectious = blocks.iter().filter(|block| block.has_infection());
        infectious.try_fold(0.0_f64, |r0, block| Ok(r0.max(block.frozen_r0(rates, self.work)?)))
    }
}

impl Part {
    /// There is no solution if infection never ends even without new infections.
    pub fn frozen_r0(&self, rates: &[f64], work: &Work<'_>) -> Result<f64, Halt> {
        let sojourns = Lu::of_m_matrix(self.matrix(rates, 0.0).subtracted_from(0.0), work)?;
        let infections: Vec<_> = self.rated_links(rates).filter(|(l, _)| l.is_infection).collect();
        let mut entries: Vec<usize> = infections.iter().map(|(link, _)| link.to).collect();
        entries.arrange();
        entries.dedup();
        // Only the compartments that new infections enter need a row and a column.
        let mut offspring = Matrix::zeros(entries.len());
        for (column, &entry) in entries.iter().enumerate() {
            work.spend(2 * self.size().pow(2) + 10 * infections.len())?;
            let mut times: Vec<f64> = (0..self.size()).map(|k| f64::from(k == entry)).collect();
            sojourns.solve(&mut times);
            for (link, rate) in &infections {
                let row = entries.partition_point(|&entry| entry < link.to);
                offspring[(row, column)] += rate * times[link.from];
            }
        }
        perron::root(&offspring, work)
    }
}
