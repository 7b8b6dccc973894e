"""Checks that an image's numbers can be what its file says they are."""
