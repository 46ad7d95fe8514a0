"""`run_on_ranks`: run a command once, with all the ranks of an MPI job as its pool."""

import os
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import Any

from imagecodec._base import Result, run_on_rank_zero
from videocodec._parallel import pool
from videocodec._parallel.ranks import Ranks, serve_rank_zero
from videocodec._parallel.tasks import ONE_THREAD


def run_on_ranks(body: Callable[[], Result]) -> Result | None:
    """Return `body()` on rank 0, or with no MPI. Other ranks work for its pools and return None."""
    return run_on_rank_zero(body, _lead, _serve)


@contextmanager
def _lead(world: Any) -> Iterator[None]:
    os.environ.update(ONE_THREAD)
    with closing(Ranks(world)) as ranks:
        token = pool.ranks.set(ranks)
        try:
            yield
        finally:
            pool.ranks.reset(token)


def _serve(world: Any) -> None:
    os.environ.update(ONE_THREAD)
    serve_rank_zero(world)
