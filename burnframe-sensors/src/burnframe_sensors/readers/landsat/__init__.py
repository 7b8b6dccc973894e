"""Landsat products as USGS delivers them."""
