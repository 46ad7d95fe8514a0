"""Processes that measure several points of a picture at once."""

import multiprocessing
import signal
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager

from imagecodec._base import WorkerError
from imagecodec._measure import Map


@contextmanager
def process_map(jobs: int) -> Iterator[Map]:
    """A `map` on `jobs` processes, which end with the block."""
    if jobs <= 1:
        yield map
        return
    strangers = set(multiprocessing.active_children())
    # Spawned, since numba's threads do not survive a fork. The parent handles Ctrl-C.
    spawn = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(jobs, spawn, signal.signal, (signal.SIGINT, signal.SIG_IGN))
    try:
        yield pool.map
    except BrokenProcessPool as error:
        raise WorkerError("a worker process died; run the command again to resume") from error
    finally:
        for worker in set(multiprocessing.active_children()) - strangers:
            worker.terminate()
        pool.shutdown(cancel_futures=True)
