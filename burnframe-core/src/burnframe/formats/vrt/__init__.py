"""GDAL's virtual rasters, read without GDAL ever seeing one."""
