"""Training of the probability models."""
