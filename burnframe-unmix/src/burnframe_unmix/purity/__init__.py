"""The purest pixels of an image, by MNF and PPI."""
