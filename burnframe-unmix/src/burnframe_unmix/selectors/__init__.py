"""Endmember selection."""
