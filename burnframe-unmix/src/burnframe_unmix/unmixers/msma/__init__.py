"""Multitemporal spectral mixture analysis (Ruescas et al. 2010)."""
