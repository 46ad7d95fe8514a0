"""Finding out whether an MPI launcher started this process, and joining its other ranks."""

import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from typing import Any, TypeVar

from imagecodec._errors import InputError, WorkerError

Result = TypeVar("Result")

# Set by the mpiexec of MPICH and Intel MPI, Open MPI and MVAPICH, and by srun. SLURM_NTASKS will
# not do: a batch script has it without being a rank.
_SIZE_VARIABLES = (
    "PMI_SIZE",
    "OMPI_COMM_WORLD_SIZE",
    "MV2_COMM_WORLD_SIZE",
    "SLURM_STEP_NUM_TASKS",
)
_OPT_OUT = "set VIDEOCODEC_MPI=0 to run each process on its own"


def run_on_rank_zero(
    body: Callable[[], Result],
    lead: Callable[[Any], AbstractContextManager[None]],
    serve: Callable[[Any], None],
) -> Result | None:
    """Return `body()`, within `lead(world)` under MPI. Other ranks only `serve(world)`."""
    expected = launched_ranks(os.environ)
    if expected == 1:
        return body()
    world = _join(expected)
    if world.size == 1:
        return body()
    if any(arguments != sys.argv[1:] for arguments in world.allgather(sys.argv[1:])):
        if world.rank > 0:
            return None
        raise InputError(f"the MPI ranks were given different commands; {_OPT_OUT}")
    if world.rank > 0:
        serve(world)
        return None
    with lead(world):
        return body()


def launched_ranks(environment: Mapping[str, str]) -> int | None:
    """How many ranks a launcher started: 1 with no launcher, None if it does not say."""
    if environment.get("VIDEOCODEC_MPI") == "0":
        return 1
    for name in _SIZE_VARIABLES:
        if environment.get(name, "").isdigit():
            return max(1, int(environment[name]))
    return None if "PMIX_RANK" in environment else 1


def _join(expected: int | None) -> Any:
    """Start MPI, which importing it does, and return the communicator of all ranks."""
    try:
        from mpi4py import MPI
        from mpi4py.util import pkl5  # carries messages over 2 GB on any MPI
    except (ImportError, RuntimeError) as error:
        raise WorkerError(
            "started by an MPI launcher, but no MPI library loads; load your cluster's MPI module, "
            f'or install one with: pip install ".[mpi]" (or {_OPT_OUT})'
        ) from error
    if expected and MPI.COMM_WORLD.size == 1:
        raise WorkerError(
            f"{expected} processes were launched, but MPI sees each alone; use the mpiexec of the "
            f"library that mpi4py loads ({MPI.get_vendor()[0]}), or srun --mpi=pmi2 or pmix"
        )
    if MPI.Query_thread() < MPI.THREAD_SERIALIZED:
        raise WorkerError("this MPI library was built without support for threads")
    return pkl5.Intracomm(MPI.COMM_WORLD)


@contextmanager
def aborting(world: Any) -> Iterator[None]:
    """End the whole job if the traffic itself fails, since the other ranks would wait for ever."""
    try:
        yield
    except Exception as error:
        print(f"rank {world.rank} failed: {error!r}", file=sys.stderr, flush=True)
        world.Abort(1)
