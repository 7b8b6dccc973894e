"""Writers of simulated files, for formats of which no real fire is at hand."""
