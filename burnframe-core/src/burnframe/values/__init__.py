"""The immutable types that pass between steps."""
