"""Watching the player in a real browser, over a line of known speed."""
