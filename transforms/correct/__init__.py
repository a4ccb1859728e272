"""Bias correction of simulations against observations."""
