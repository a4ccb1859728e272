"""Calibrate monthly forecasts against observations, out of sample."""
