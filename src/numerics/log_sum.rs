//! A sum whose terms may lie far outside the range of a double.

/// It stands for `sum` times exp(`log_scale`).
#[derive(Clone, Copy, Debug)]
pub struct LogSum {
    sum: f64,
    log_scale: f64,
}

impl Default for LogSum {
    fn default() -> Self {
        Self { sum: 0.0, log_scale: f64::NEG_INFINITY }
    }
}

impl LogSum {
    /// Adds `factor` times exp(`log_scale`).
    pub fn add(&mut self, factor: f64, log_scale: f64) {
        if factor == 0.0 || log_scale == f64::NEG_INFINITY {
            return;
        }
        if log_scale > self.log_scale {
            self.sum = self.sum * libm::exp(self.log_scale - log_scale) + factor;
            self.log_scale = log_scale;
        } else {
            self.sum += factor * libm::exp(log_scale - self.log_scale);
        }
    }

    pub fn log(self) -> f64 {
        self.log_scale + libm::log(self.sum)
    }
}
