//! Tests of epidemic.
