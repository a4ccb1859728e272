"""Gap filling by regression on neighbouring stations, or on other variables of the same station."""
