"""Steps that prepare images and plots for a classifier."""
