"""Uncompressed video: Y4M, and headerless files whose names describe them."""
