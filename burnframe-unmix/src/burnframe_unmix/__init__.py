"""Spectral libraries, endmember selection and unmixing."""
