"""Drought indices of the coming months, from observations up to the issue date and a forecast after it."""
