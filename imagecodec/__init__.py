"""A still-image codec built on the M-Term Pursuit, and the core of the video codec."""
