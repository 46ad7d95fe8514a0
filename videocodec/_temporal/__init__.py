"""The operators that carry atoms through time."""
