"""From a place and a date to the images before and after a fire."""
