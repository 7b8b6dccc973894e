"""Severity from the change in the normalised burn ratio, and from field plots."""
