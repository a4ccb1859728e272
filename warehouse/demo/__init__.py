"""A synthetic arid mountain basin, written as files in the real formats."""
