"""Matching pursuit in overlapping regions, each with its own dictionary (thesis, section 5.5)."""
