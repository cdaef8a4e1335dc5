//! Commands that draw, trace, invert and submit.
