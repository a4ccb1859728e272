"""Files in, canonical Arrow batches out: one reader a format. Private."""
