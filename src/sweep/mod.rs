//! Running a job against its store.
