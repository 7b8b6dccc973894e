"""A run's maps for people who do not have burnframe."""
