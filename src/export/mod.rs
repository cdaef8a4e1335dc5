//! Writing results as Parquet, Arrow or CSV.
