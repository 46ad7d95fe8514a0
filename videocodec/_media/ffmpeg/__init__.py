"""Compressed video and containers, through PyAV."""
