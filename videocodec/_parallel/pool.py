"""`open_pool`: an ordered, lazy map over whatever workers there are."""

import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing, contextmanager
from contextvars import ContextVar
from functools import partial
from itertools import islice
from typing import Any, TypeVar

from imagecodec._base import InputError, threads
from videocodec._parallel.processes import Processes
from videocodec._parallel.reading_ahead import read_ahead
from videocodec._parallel.resources import default_jobs, usable_cores
from videocodec._parallel.tasks import Outcome, Workers, pack_request, single_threaded

Task = TypeVar("Task")
Result = TypeVar("Result")

LOOK_AHEAD = 4
"""Tasks a worker by which a map may run ahead of a slow task, or of its caller."""

_MOST_THREADS = 4
"""Within one GOP, more would only wait for each other."""

_LONGEST_WAIT = 0.25
"""Seconds. On Windows, Ctrl-C is noticed only between waits."""

ranks: ContextVar[Workers | None] = ContextVar("ranks", default=None)
"""The MPI ranks that pools use in place of processes, inside `run_on_ranks`."""


class Pool:
    """Maps functions over tasks on `workers` workers, which stay warm from one map to the next."""

    def __init__(self, workers: Workers, threads: int = 1) -> None:
        self.workers, self.is_remote = workers.count, not isinstance(workers, Processes)
        self.threads = threads
        self._workers = workers
        self._announced: set[str] = set()

    def map(self, function: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        """`function(task)` for each task, in order.

        The first failure is raised as soon as it happens, ahead of results still to come. A lone
        task runs in this process, with a thread for each job. Local workers have those threads too,
        so that a long task takes over the cores of workers that have nothing left to do.
        """
        rest = iter(tasks)
        first = deque(islice(rest, 2 if self.workers > 1 else 0))
        if len(first) == 2:
            shared = partial(_with_threads, self.threads, function)
            yield from self._spread(pack_request(shared, task) for task in _drain(first, rest))
            return
        for task in _drain(first, rest):
            with single_threaded():
                result = _with_threads(self.threads, function, task)
            yield result

    def live_map(
        self, function: Callable[[Task], Result], tasks: Iterable[Task]
    ) -> Iterator[Result]:
        """The same for tasks that may be long in coming: no result waits for a later task."""
        if self.workers == 1:
            yield from self.map(function, tasks)
            return
        futures = (self._workers.submit(pack_request(function, task)) for task in tasks)
        for future in read_ahead(futures, self.workers):
            while self._unfinished([future]):
                wait([future], _LONGEST_WAIT)
            yield future.result().result

    def _spread(self, requests: Iterator[bytes]) -> Iterator[Any]:
        window: deque[Future[Outcome]] = deque()
        # A few requests wait in line, so that no worker waits for the source to be read.
        most_unfinished = self.workers + 1 + self.workers // 4
        try:
            while True:
                unfinished = self._unfinished(window)
                room = len(unfinished) < most_unfinished and len(window) < LOOK_AHEAD * self.workers
                if room and (request := next(requests, None)):
                    window.append(self._workers.submit(request))
                elif not window:
                    return
                elif window[0] in unfinished:
                    wait(unfinished, _LONGEST_WAIT, return_when=FIRST_COMPLETED)
                else:
                    yield window.popleft().result().result
        finally:
            for future in window:
                future.cancel()

    def _unfinished(self, window: Iterable[Future[Outcome]]) -> set[Future[Outcome]]:
        """The tasks still to finish, after passing on the notices and errors of the others."""
        unfinished = set()
        for future in window:
            if not future.done():
                unfinished.add(future)
                continue
            outcome = future.result()
            for notice in outcome.notices:
                if str(notice) not in self._announced:
                    self._announced.add(str(notice))
                    warnings.warn(notice, stacklevel=2)
            if outcome.error:
                raise outcome.error
        return unfinished


@contextmanager
def open_pool(
    jobs: int | None = None, *, task_memory: int = 0, threads_only: bool = False
) -> Iterator[Pool]:
    """A pool of `jobs` workers; by default one a core, as far as free memory allows.

    `task_memory` is the most bytes that one task needs. `threads_only` is for work so short
    that processes are not worth starting, or that cannot be sent to them. Otherwise under MPI there
    is one worker a rank, whatever `jobs` says. Leaving the block ends all local workers at once.
    """
    if jobs is not None and jobs < 1:
        raise InputError(f"the number of jobs is {jobs}; it must be 1 or more")
    if not threads_only and (workers := ranks.get()):
        yield Pool(workers)
    else:
        count = 1 if threads_only else jobs or default_jobs(task_memory)
        with closing(Processes(count)) as processes:
            yield Pool(processes, min(jobs or usable_cores(), _MOST_THREADS))


def _with_threads(count: int, function: Callable[[Task], Result], task: Task) -> Result:
    with threads(count):
        return function(task)


def _drain(first: deque[Task], rest: Iterator[Task]) -> Iterator[Task]:
    """Like `chain`, but lets go of the first tasks, which are large."""
    while first:
        yield first.popleft()
    yield from rest
