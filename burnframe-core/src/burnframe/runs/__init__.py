"""Running a plan into a run folder."""
