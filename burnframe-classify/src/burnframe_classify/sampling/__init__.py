"""Preparing, checking and splitting the plots that a classifier learns from."""
