"""Monotonic trends in annual series."""
