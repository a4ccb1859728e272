"""The lake: immutable Parquet files, and the ledger that says which of them are live."""
