"""Spatial weights, as sparse (target, source) matrices. They are computed here and applied in SQL.

A row sums to the share of its target that the sources cover: 1 when covered whole, 0 when out of reach.
"""
