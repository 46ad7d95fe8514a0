"""The dictionary split over the ranks of an MPI job (thesis, section 3.5).

Rank 0 runs the command, and sends each problem to the others. Every rank keeps its own residual
and searches its own shapes, so only their best atoms travel. Before each atom, rank 0 says whether
it wants one more.
"""

import signal
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any

from imagecodec._base import Result, aborting, run_on_rank_zero

if TYPE_CHECKING:
    from imagecodec._published.fft.pursuit import Problem
    from imagecodec._published.parametric.goals import Atom

_PAUSE = 0.01
"""Seconds between looks at the barrier: nothing beside a pursuit, yet it leaves the core free."""
_world: ContextVar[Any] = ContextVar("world", default=None)


def run_on_ranks(body: Callable[[], Result]) -> Result | None:
    """Return `body()` on rank 0, or with no MPI. Other ranks join its pursuits and return None."""
    return run_on_rank_zero(body, _lead, _serve)


def shared_pursuit(problem: "Problem") -> Generator["Atom", None, None]:
    """`pursue`, on all the ranks that there are. Close it to release them."""
    world = _world.get()
    if world is None:
        yield from _own_part(problem, None)
        return
    atoms = _own_part(problem, world)
    with _in_step(world):
        _announce(world, problem)
    try:
        while True:
            with _in_step(world):
                world.bcast(True)
                atom = next(atoms, None)
            if atom is None:
                return
            yield atom
    finally:
        world.bcast(False)


def _own_part(problem: "Problem", world: Any) -> Iterator["Atom"]:
    # The command line imports this module before it knows whether it needs a search.
    from imagecodec._published.fft.pursuit import RankGroup, pursue

    return pursue(
        problem, RankGroup(world.rank, world.size, world.allgather) if world else RankGroup()
    )


@contextmanager
def _in_step(world: Any) -> Iterator[None]:
    """In the middle of an exchange the others cannot be told to stop, so a fault ends the job."""
    try:
        with aborting(world):
            yield
    except KeyboardInterrupt:
        world.Abort(128 + signal.SIGINT)


def _announce(world: Any, problem: "Problem | None") -> "Problem | None":
    """Rank 0's problem, on every rank. They wait for it asleep, since MPI's own waiting spins."""
    arrival = world.Ibarrier()
    while not arrival.Test():
        time.sleep(_PAUSE)
    return world.bcast(problem)


@contextmanager
def _lead(world: Any) -> Iterator[None]:
    token = _world.set(world)
    try:
        yield
    finally:
        _world.reset(token)
        _announce(world, None)


def _serve(world: Any) -> None:
    # The launcher passes Ctrl-C to all ranks, and rank 0 answers it.
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    with aborting(world):
        while problem := _announce(world, None):
            atoms = _own_part(problem, world)
            while world.bcast(None):
                next(atoms, None)
    signal.signal(signal.SIGINT, handler)
