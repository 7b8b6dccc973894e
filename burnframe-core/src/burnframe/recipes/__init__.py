"""Recipes: from a TOML file and arguments to a checked plan."""
