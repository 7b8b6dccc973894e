"""Images: GeoTIFFs and scene files, and the checks on their numbers."""
