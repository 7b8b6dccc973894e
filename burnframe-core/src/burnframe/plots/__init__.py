"""What classifiers and validators share: samples, the split and the error matrix."""
