//! Running the real binary in a scratch folder.
