"""Severity from the change in the normalised burn ratio."""
