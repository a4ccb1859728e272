"""Readers of array formats: NetCDF, Zarr and GRIB."""
