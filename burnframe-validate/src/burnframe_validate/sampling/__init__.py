"""Drawing field plots for a map."""
