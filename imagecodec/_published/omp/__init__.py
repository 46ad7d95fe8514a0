"""Block OMP: Benedetto and Nava-Tudela, "Sampling in image representation and compression"."""
