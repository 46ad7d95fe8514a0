"""Finding out whether an MPI launcher started this process, and joining its other ranks."""

import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from typing import Any, TypeVar

from imagecodec._base.errors import InputError, WorkerError

Result = TypeVar("Result")

# Each launcher's mark in the environment, and the variable in which it gives the number of ranks.
# SLURM_NTASKS is not among them: a batch script has it without being a rank.
_MPIEXEC_MARKS = {
    "OMPI_COMM_WORLD_SIZE": "OMPI_COMM_WORLD_SIZE",  # Open MPI
    "MV2_COMM_WORLD_SIZE": "MV2_COMM_WORLD_SIZE",  # MVAPICH's mpirun_rsh
    "MPI_LOCALNRANKS": "PMI_SIZE",  # Hydra, the mpiexec of MPICH and Intel MPI
}
_PMI_MARKS = {
    "PMI_SIZE": "PMI_SIZE",  # srun --mpi=pmi2, Flux and Microsoft MPI
    "PMIX_RANK": "SLURM_STEP_NUM_TASKS",  # srun --mpi=pmix, and other hosts of PMIx
    "PALS_RANKID": "SLURM_STEP_NUM_TASKS",  # HPE Cray's mpiexec and srun
}
_SRUN_MARKS = _PMI_MARKS | {"SLURM_STEP_NUM_TASKS": "SLURM_STEP_NUM_TASKS"}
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
    wish = environment.get("VIDEOCODEC_MPI")
    if wish == "0":
        return 1
    inherited = wish != "1" and _in_slurm_shell(environment)
    for mark, variable in (_MPIEXEC_MARKS | ({} if inherited else _SRUN_MARKS)).items():
        if mark in environment:
            size = environment.get(variable, "")
            return max(1, int(size)) if size.isdecimal() else None
    return 1


def _in_slurm_shell(environment: Mapping[str, str]) -> bool:
    """Whether srun's variables came down through a shell that runs once, and not on every task.

    That is the shell of `srun --pty`, or a batch script that was submitted from it. The environment
    cannot tell, since the ranks of an srun typed into that shell inherit SLURM_PTY_PORT too. So we
    look at the process that Slurm started.
    """
    if "SLURM_STEP_NUM_TASKS" not in environment or environment.get("SLURM_PROCID", "0") != "0":
        return False
    import psutil

    try:
        task = psutil.Process(int(environment["SLURM_TASK_PID"]))
        is_batch_script = any(word.endswith("/slurm_script") for word in task.cmdline())
        return task.pid != os.getpid() and (is_batch_script or task.terminal() is not None)
    except (KeyError, ValueError, psutil.Error):  # it is out of sight, as from a container
        return "SLURM_PTY_PORT" in environment or not _PMI_MARKS.keys() & environment.keys()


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
            f"library that mpi4py loads ({MPI.get_vendor()[0]}), or srun --mpi=pmi2 or pmix "
            f"(or {_OPT_OUT})"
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
