//! The bytes of a chunk's results: little-endian numbers, and columns of them.

use crate::point::Status;

const PLAIN: u8 = 0;
const RUNS: u8 = 1;

#[derive(Default)]
pub struct Encoder(Vec<u8>);

impl Encoder {
    pub fn integer(&mut self, value: u64) {
        self.0.extend(value.to_le_bytes());
    }

    pub fn float(&mut self, value: f64) {
        self.integer(value.to_bits());
    }

    pub fn status(&mut self, status: Status) {
        self.0.push(status as u8);
    }

    /// As runs where that is shorter, as it is for an output that ignores the fastest axes.
    pub fn floats(&mut self, values: &[f64]) {
        let same = |a: &f64, b: &f64| a.to_bits() == b.to_bits();
        let runs = 1 + values.windows(2).filter(|pair| !same(&pair[0], &pair[1])).count();
        if 12 * runs < 8 * values.len() {
            self.0.push(RUNS);
            for run in values.chunk_by(same) {
                self.0.extend((run.len() as u32).to_le_bytes());
                self.float(run[0]);
            }
        } else {
            self.0.push(PLAIN);
            self.0.extend(values.iter().flat_map(|value| value.to_le_bytes()));
        }
    }

    pub fn statuses(&mut self, statuses: &[Status]) {
        for run in statuses.chunk_by(|a, b| a == b) {
            self.0.extend((run.len() as u32).to_le_bytes());
            self.status(run[0]);
        }
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.0.shrink_to_fit();
        self.0
    }
}

/// Reads what an [`Encoder`] wrote, giving `None` for anything else.
pub struct Decoder<'a>(&'a [u8]);

impl<'a> Decoder<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self(bytes)
    }

    pub fn integer(&mut self) -> Option<u64> {
        self.take().map(u64::from_le_bytes)
    }

    pub fn float(&mut self) -> Option<f64> {
        self.integer().map(f64::from_bits)
    }

    pub fn status(&mut self) -> Option<Status> {
        let [code] = self.take()?;
        Status::ALL.get(usize::from(code)).copied()
    }

    pub fn floats(&mut self, len: usize) -> Option<Vec<f64>> {
        match self.take()? {
            [PLAIN] => {
                let (values, _) = self.0.split_off(..len.checked_mul(8)?)?.as_chunks();
                Some(values.iter().copied().map(f64::from_le_bytes).collect())
            }
            [RUNS] => self.runs(len, Self::float),
            _ => None,
        }
    }

    pub fn statuses(&mut self, len: usize) -> Option<Vec<Status>> {
        self.runs(len, Self::status)
    }

    /// Takes the next integer if it is `marker`.
    pub fn skip(&mut self, marker: u64) -> bool {
        self.0.strip_prefix(&marker.to_le_bytes()).map(|rest| self.0 = rest).is_some()
    }

    pub fn is_at_end(&self) -> bool {
        self.0.is_empty()
    }

    fn runs<T: Copy>(&mut self, len: usize, read: fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        let mut values = Vec::with_capacity(len);
        while values.len() < len {
            let run = u32::from_le_bytes(self.take()?) as usize;
            let end = values.len().checked_add(run).filter(|&end| end <= len)?;
            values.resize(end, read(self)?);
        }
        Some(values)
    }

    fn take<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.0.split_off(..N)?.try_into().ok()
    }
}
