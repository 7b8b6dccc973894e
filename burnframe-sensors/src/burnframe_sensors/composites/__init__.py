"""Composites: one clear image from many dates, and the choice of scenes from a catalogue."""
