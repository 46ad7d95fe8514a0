"""The M-Term Pursuit, for any signal that is a linear operator applied to subbands of atoms."""
