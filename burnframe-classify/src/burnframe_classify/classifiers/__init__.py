"""Models that are fitted to labelled pixels."""
