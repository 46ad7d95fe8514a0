"""Streams that every release must decode; see docs/format/README.md."""
