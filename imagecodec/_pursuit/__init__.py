"""The M-Term Pursuit, for any signal that is a linear operator applied to planes of atoms."""
