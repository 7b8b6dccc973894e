"""Moving windows over rasters and class maps."""
