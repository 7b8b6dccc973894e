"""The checks that every component should pass."""
