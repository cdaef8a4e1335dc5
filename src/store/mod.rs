//! The SQLite file that holds finished work.
