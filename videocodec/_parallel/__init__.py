"""Running tasks in order on every core, or on the ranks of an MPI job."""
