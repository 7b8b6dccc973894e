"""Sensors, each as a table of bands."""
