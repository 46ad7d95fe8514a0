"""A task as bytes, its execution far from the caller, and the way its outcome comes back."""

import pickle
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple, Protocol

import cloudpickle
from threadpoolctl import threadpool_limits

from imagecodec._base import CodecError, CodecWarning, WorkerError

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "OPENCV_FOR_THREADS_NUM",
)
ONE_THREAD = dict.fromkeys(_THREAD_VARIABLES, "1")
"""The environment that keeps libraries to one thread from the moment that they load."""


class Outcome(NamedTuple):
    """A task's result or error, and the notices that it gave."""

    result: Any = None
    error: CodecError | None = None
    notices: tuple[CodecWarning, ...] = ()


class Workers(Protocol):
    """Somewhere to run requests: local processes, or MPI ranks."""

    count: int

    def submit(self, request: bytes) -> Future[Outcome]: ...


def pack_request(function: Callable[[Any], Any], task: Any) -> bytes:
    """Lambdas, closures and a script's own functions go by value, as no worker can import them."""
    try:
        return cloudpickle.dumps((function, task), pickle.HIGHEST_PROTOCOL)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise WorkerError(f"a task cannot be sent to a worker: {error}") from error


def execute(request: bytes, worker: str, *, hold_notices: bool = True) -> bytes:
    """Run a request and return its pickled `Outcome`, whatever happens.

    Python's warning filters are shared by all threads, so a thread of the caller's own process
    must not hold notices; it has no need to either.
    """
    with ExitStack() as stack:
        held = stack.enter_context(_held_notices()) if hold_notices else []
        try:
            function, task = pickle.loads(request)
            with single_threaded():
                result = function(task)
            return pickle.dumps(Outcome(result, None, tuple(held)), pickle.HIGHEST_PROTOCOL)
        except CodecError as error:
            return pickle.dumps(Outcome(None, error, tuple(held)))
        except BaseException as error:
            reason = traceback.format_exception_only(error)[0].strip()
            failure = WorkerError(f"{worker} failed: {reason}")
            failure.add_note(traceback.format_exc())
            return pickle.dumps(Outcome(None, failure, tuple(held)))


@contextmanager
def single_threaded() -> Iterator[None]:
    """Keep BLAS and OpenCV to one thread, so that sums come out the same wherever a task runs."""
    with ExitStack() as stack:
        stack.enter_context(threadpool_limits(1))
        if cv2 := sys.modules.get("cv2"):
            stack.callback(cv2.setNumThreads, cv2.getNumThreads())
            cv2.setNumThreads(1)
        yield


@contextmanager
def _held_notices() -> Iterator[list[CodecWarning]]:
    """Collect `CodecWarning`s, and let other warnings be shown as usual."""
    held: list[CodecWarning] = []
    show = warnings.showwarning

    def hold(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        if issubclass(category, CodecWarning):
            held.append(category(str(message)))
        else:
            show(message, category, *where, **more)

    with warnings.catch_warnings(action="always", category=CodecWarning):
        warnings.showwarning = hold
        yield held
