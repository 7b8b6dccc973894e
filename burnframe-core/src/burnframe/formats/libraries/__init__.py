"""Spectral libraries: tables and ENVI files."""
