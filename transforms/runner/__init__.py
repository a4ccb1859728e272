"""Feeds a stage bounded batches of sites, through Parquet files, on threads or on a cluster."""
