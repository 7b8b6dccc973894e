"""The stages of `auto` that were learned from real fires, and the model that they share."""
