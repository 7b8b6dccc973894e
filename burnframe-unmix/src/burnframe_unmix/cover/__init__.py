"""Vegetation cover from soil, vegetation and shade (Escuin et al. 2006)."""
