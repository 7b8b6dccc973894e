"""Steps that prepare images and plots for a classifier, and that make and finish maps."""
