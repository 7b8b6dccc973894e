"""Making libraries: from polygons, from reference spectra, and by merging."""
