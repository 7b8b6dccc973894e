"""Linear spectral mixture analysis."""
