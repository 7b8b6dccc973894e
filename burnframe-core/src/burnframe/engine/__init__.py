"""Blocks of pixels: their size, their warping, and where costly ones are kept."""
