"""Workers on this machine: fresh interpreters that talk over their standard input and output.

`multiprocessing` either forks, which is unsafe with threads, or imports the user's script again.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import IO, Any, cast

from imagecodec._base import WorkerError
from videocodec._parallel.tasks import ONE_THREAD, Outcome
from videocodec._parallel.worker import READY, receive, send

_BOOT = f"import sys; sys.path[:] = sys.argv[1:]; from {send.__module__} import serve; serve()"


class Processes:
    """Up to `count` worker processes, each started when a task first needs it."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._threads = ThreadPoolExecutor(count, "videocodec-pool")
        self._lock = threading.Lock()
        self._started: list[_Process] = []
        self._idle: list[_Process] = []
        self._closed = False

    def submit(self, request: bytes) -> Future[Outcome]:
        return self._threads.submit(self._run, request)

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for process in self._started:
            process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self._started:
            process.release()

    def _run(self, request: bytes) -> Outcome:
        process = self._take()
        outcome = process.run(request)
        self._idle.append(process)
        return outcome

    def _take(self) -> "_Process":
        with self._lock:
            if self._closed:
                raise WorkerError("the pool is closed")
            if self._idle:
                return self._idle.pop()
            self._started.append(_Process())
            return self._started[-1]


class _Process:
    def __init__(self) -> None:
        try:
            self._child = subprocess.Popen(
                [sys.executable, "-c", _BOOT, *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | ONE_THREAD,
                **_own_process_group(),
            )
        except OSError as error:
            raise WorkerError(f"cannot start a worker: {error}; try fewer --jobs") from error
        self._requests = cast(IO[bytes], self._child.stdin)
        self._replies = cast(IO[bytes], self._child.stdout)
        self._ready = False

    def run(self, request: bytes) -> Outcome:
        try:
            # Skip whatever a site's start-up files print.
            self._ready = self._ready or any(line.endswith(READY) for line in self._replies)
            send(self._requests, request)
            return pickle.loads(receive(self._replies))
        except (EOFError, OSError):
            raise WorkerError(f"worker {self._child.pid} {_fate(self._child.wait())}") from None

    def kill(self) -> None:
        self._child.kill()

    def release(self) -> None:
        self._child.wait()
        self._replies.close()
        with suppress(OSError):  # part of a request may still be buffered
            self._requests.close()


def _own_process_group() -> dict[str, Any]:
    """The arguments of `Popen` that leave Ctrl-C to the parent, even while a worker starts up."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"process_group": 0}


def _fate(status: int) -> str:
    if status >= 0:
        return f"exited with status {status}"
    killed = f"was killed by signal {-status} ({signal.strsignal(-status)})"
    if -status == signal.SIGKILL:
        return f"{killed}; if memory ran out, try fewer --jobs"
    return killed
