"""Encoding a whole clip: sharing bits among GOPs, running them, and keeping what is done."""
