"""Motion as the format defines it: fields of vectors, their syntax, and prediction by them."""
