"""Preparing the bands that a classifier learns from."""
