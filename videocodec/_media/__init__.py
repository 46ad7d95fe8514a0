"""Frames in and out: sources, outputs, timing, and the split into GOPs."""
