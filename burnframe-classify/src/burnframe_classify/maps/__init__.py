"""Steps from one class map to another, or to its outline."""
