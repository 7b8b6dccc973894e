"""STAC catalogues of Landsat, Sentinel-2 and HLS."""
