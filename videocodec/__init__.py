"""A scalable video codec built on the M-Term Pursuit."""
