//! Tests of threshold.
