//! The quantiles of any number of values, in fixed memory.

/// Up to so many values, quantiles are exact.
const CAPACITY: usize = 1024;
/// A cluster at the median holds at most this share of the values, and one in a tail less.
const WIDEST: f64 = 0.005;

/// Neighbouring values, merged into their mean.
#[derive(Clone, Copy)]
struct Cluster {
    mean: f64,
    count: f64,
}

/// Dunning's t-digest.
#[derive(Clone, Default)]
pub struct Digest {
    clusters: Vec<Cluster>,
}

impl Digest {
    #[inline]
    pub fn add(&mut self, value: f64) {
        if self.clusters.len() == CAPACITY {
            self.compress();
        }
        self.clusters.push(Cluster { mean: value, count: 1.0 });
    }

    /// Gives the number of values.
    fn sort(&mut self) -> f64 {
        self.clusters.sort_unstable_by(|a, b| a.mean.total_cmp(&b.mean));
        self.clusters.iter().map(|cluster| cluster.count).sum()
    }

    fn compress(&mut self) {
        let (total, mut below) = (self.sort(), 0.0);
        self.clusters.dedup_by(|next, kept| {
            let count = kept.count + next.count;
            let middle = below + count / 2.0;
            let fits = count <= 2.0 * WIDEST * (middle * (total - middle)).sqrt();
            if fits {
                kept.mean += (next.mean - kept.mean) * next.count / count;
                kept.count = count;
            } else {
                below += kept.count;
            }
            fits
        });
    }

    /// Interpolated between ranks as R and NumPy do; NaN if there are no values.
    pub fn quantiles<const N: usize>(&mut self, shares: [f64; N]) -> [f64; N] {
        let (total, mut below) = (self.sort(), 0.0);
        let rank = |cluster: &Cluster| {
            below += cluster.count;
            below - (cluster.count + 1.0) / 2.0
        };
        let ranks: Vec<f64> = self.clusters.iter().map(rank).collect();
        shares.map(|share| {
            let wanted = share * (total - 1.0);
            let above = ranks.partition_point(|&rank| rank < wanted);
            match (above.checked_sub(1), self.clusters.get(above)) {
                (Some(k), Some(high)) => {
                    let low = self.clusters[k].mean;
                    low + (high.mean - low) * (wanted - ranks[k]) / (ranks[above] - ranks[k])
                }
                (Some(k), None) => self.clusters[k].mean,
                (None, first) => first.map_or(f64::NAN, |first| first.mean),
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn digest(values: impl Iterator<Item = f64>) -> Digest {
        let mut digest = Digest::default();
        values.for_each(|value| digest.add(value));
        digest
    }

    #[test]
    fn a_few_values_give_exact_quantiles() {
        let found = digest([4.0, 1.0, 2.0, 8.0].into_iter()).quantiles([0.0, 0.25, 0.5, 1.0]);
        assert_eq!(found, [1.0, 1.75, 3.0, 8.0]);
        assert!(Digest::default().quantiles([0.5])[0].is_nan());
    }

    #[test]
    fn many_values_over_many_decades_keep_their_ranks_in_any_order() {
        const COUNT: u64 = 200_000;
        let shares = [0.025, 0.25, 0.5, 0.75, 0.975];
        for stride in [1, 123_607, COUNT - 1] {
            let share = |k: u64| (k * stride % COUNT) as f64 / COUNT as f64;
            let mut digest = digest((0..COUNT).map(|k| (30.0 * share(k)).exp()));
            assert!(digest.clusters.capacity() <= CAPACITY);
            for (found, share) in digest.quantiles(shares).into_iter().zip(shares) {
                assert!((found.ln() / 30.0 - share).abs() < 0.002, "{share}, by {stride}");
            }
        }
    }
}
