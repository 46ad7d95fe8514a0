"""Trimming and joining, which move GOPs and hide frames, and never touch a segment."""
