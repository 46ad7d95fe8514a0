"""The traffic between rank 0 and the other ranks.

On every rank one thread computes and another talks. Rank 0 sends a request to each free rank and
gets one reply for it. To finish, it sends None to every rank, and each answers None.

MPI's blocking calls spin a core, so a rank sleeps between probes and receives only what has come.
"""

import ctypes
import pickle
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

from imagecodec._base import aborting
from videocodec._parallel.tasks import Outcome, execute

_PAUSE = 0.005
"""Seconds between probes: nothing beside a task, yet long enough to leave the core free."""
_PATIENCE = 2.0
"""Seconds to wait for an abandoned task to come out of compiled code."""


class _Job(NamedTuple):
    request: bytes
    future: Future[Outcome]


class Ranks:
    """All ranks as workers, seen from rank 0, which is one of them."""

    def __init__(self, world: Any) -> None:
        self.count: int = world.size
        self._world = world
        self._jobs: SimpleQueue[_Job] = SimpleQueue()
        self._closing = threading.Event()
        self._computer = _Computer(self._compute)
        self._talker = threading.Thread(target=self._talk, daemon=True)
        self._talker.start()

    def submit(self, request: bytes) -> Future[Outcome]:
        job = _Job(request, Future())
        self._jobs.put(job)
        return job.future

    def close(self) -> None:
        """Release the other ranks, even from the middle of a task."""
        self._closing.set()
        self._talker.join()
        self._computer.stop()

    def _next_job(self, timeout: float) -> _Job | None:
        with suppress(Empty):
            while True:
                job = self._jobs.get(timeout=timeout)
                if job.future.set_running_or_notify_cancel():
                    return job
        return None

    def _compute(self) -> None:
        with aborting(self._world):
            if job := self._next_job(timeout=0.1):
                reply = execute(job.request, "rank 0", hold_notices=False)
                job.future.set_result(pickle.loads(reply))

    def _talk(self) -> None:
        world = self._world
        free = list(range(self.count - 1, 0, -1))
        busy: dict[int, Future[Outcome]] = {}
        with aborting(world):
            while not self._closing.is_set():
                if free and (job := self._next_job(timeout=0)):
                    world.send(job.request, free[-1])
                    busy[free.pop()] = job.future
                elif message := _poll(world):
                    rank, reply = message
                    busy.pop(rank).set_result(pickle.loads(reply))
                    free.append(rank)
            self._dismiss()

    def _dismiss(self) -> None:
        present = set(range(1, self.count))
        # These must not block: a rank may be sending a last reply, which has to be taken first.
        farewells = [self._world.isend(None, rank) for rank in present]
        while present:
            if (message := _poll(self._world)) and message[1] is None:
                present.remove(message[0])
        for farewell in farewells:
            farewell.wait()


def serve_rank_zero(world: Any) -> None:
    """Run rank 0's requests until it says that there are no more."""
    requests: SimpleQueue[bytes] = SimpleQueue()
    replies: SimpleQueue[bytes] = SimpleQueue()

    def compute() -> None:
        with aborting(world), suppress(Empty):
            replies.put(execute(requests.get(timeout=0.1), f"rank {world.rank}"))

    # The launcher passes Ctrl-C to all ranks; rank 0 answers it by dismissing the others.
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    computer = _Computer(compute)
    with aborting(world):
        while True:
            if not replies.empty():
                world.send(replies.get(), 0)
            if message := _poll(world):
                if message[1] is None:
                    break
                requests.put(message[1])
        world.send(None, 0)
    computer.stop()
    signal.signal(signal.SIGINT, handler)


class _Computer:
    """A thread that takes `step` after step, and can be stopped in the middle of one."""

    def __init__(self, step: Callable[[], None]) -> None:
        self._stopped = False
        self._thread = threading.Thread(target=self._run, args=(step,), daemon=True)
        self._thread.start()

    def _run(self, step: Callable[[], None]) -> None:
        while not self._stopped:
            step()

    def stop(self) -> None:
        # Left running, the thread could crash the interpreter as it shuts down.
        thread = ctypes.c_ulong(self._thread.ident or 0)
        self._stopped = True
        ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(SystemExit))
        self._thread.join(_PATIENCE)


def _poll(world: Any) -> tuple[int, Any] | None:
    """A message that has arrived and the rank that sent it; or None, after a pause."""
    from mpi4py import MPI

    status = MPI.Status()
    if not world.iprobe(status=status):
        time.sleep(_PAUSE)
        return None
    return status.source, world.recv(source=status.source)
