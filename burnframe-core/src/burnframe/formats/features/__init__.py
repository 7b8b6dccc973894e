"""Plots and polygons: tables of points, and vector files."""
