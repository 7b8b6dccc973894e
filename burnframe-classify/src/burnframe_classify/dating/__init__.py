"""When each pixel of a series burned."""
