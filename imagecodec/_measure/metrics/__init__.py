"""Measures of quality, and of the distance between rate-distortion curves."""
