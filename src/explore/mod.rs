//! Questions about single points and finished sweeps.
