"""A prior for each pixel from the ground around it, in place of the mix of the plots."""
