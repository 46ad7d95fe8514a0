"""An ordered map over threads, processes or MPI ranks."""

from imagecodec._base import on_first_use

with on_first_use(__name__):
    from videocodec._parallel.mpi import run_on_ranks
    from videocodec._parallel.pool import Pool, open_pool
    from videocodec._parallel.resources import usable_cores
