"""Motion: fields of vectors, their search and syntax, and compensation with its adjoint."""
