"""Finding the ground that burned."""
