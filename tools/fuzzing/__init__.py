"""Mutated inputs for every parser that is ours; `tools.fuzz` runs them."""
