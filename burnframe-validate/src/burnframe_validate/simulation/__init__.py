"""A simulated fire, whose truth is known."""
