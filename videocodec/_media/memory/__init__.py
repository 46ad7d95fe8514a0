"""Frames that no file holds: arrays, and a pipe that has to be read twice."""
