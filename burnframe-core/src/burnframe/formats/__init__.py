"""Generic file formats."""
