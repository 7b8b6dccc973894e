"""Steps that remove pixels from an image, and say why."""
