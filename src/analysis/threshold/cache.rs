//! Keeping a solution for the other points that have the same one.
//!
//! What is kept is exactly what would be computed again, so forgetting changes no result.

use std::collections::HashMap;
use std::sync::{Arc, PoisonError, RwLock};

use crate::model::Slot;
use crate::numerics::{Halt, Work};

/// Beyond this, all is forgotten.
const MOST_BYTES: usize = 16 << 20;

pub struct Cache<T> {
    /// The parameters that a solution depends on.
    pub slots: Vec<Slot>,
    bytes_of: fn(&T) -> usize,
    kept: RwLock<Kept<T>>,
}

struct Kept<T> {
    solutions: HashMap<Vec<u64>, Result<Arc<T>, Halt>>,
    bytes: usize,
}

impl<T> Cache<T> {
    pub fn new(slots: Vec<Slot>, bytes_of: fn(&T) -> usize) -> Self {
        Self { slots, bytes_of, kept: RwLock::new(Kept { solutions: HashMap::new(), bytes: 0 }) }
    }

    /// `compute` has a budget of its own, so that it costs a point the same whether it runs or not.
    pub fn get(
        &self,
        point: &[f64],
        work: &Work<'_>,
        compute: impl FnOnce() -> Result<T, Halt>,
    ) -> Result<Arc<T>, Halt> {
        let bits = self.slots.iter().map(|&slot| point[slot].to_bits());
        let key: Vec<u64> = bits.chain([work.budget()]).collect();
        // Nothing panics while the map is half written.
        if let Some(known) =
            self.kept.read().unwrap_or_else(PoisonError::into_inner).solutions.get(&key)
        {
            return known.clone();
        }
        let solution = match work.apart(compute) {
            Err(Halt::Interrupted) => return Err(Halt::Interrupted),
            solution => solution.map(Arc::new),
        };
        let own = solution.as_deref().map_or(0, |it| size_of::<T>() + (self.bytes_of)(it));
        let bytes = own + size_of_val(&key[..]) + 128;
        let mut kept = self.kept.write().unwrap_or_else(PoisonError::into_inner);
        if kept.bytes + bytes > MOST_BYTES {
            kept.solutions.clear();
            kept.bytes = 0;
        }
        kept.bytes += bytes;
        kept.solutions.insert(key, solution.clone());
        solution
    }
}
