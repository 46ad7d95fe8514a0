"""The life of a worker process, and the framing of the messages that it exchanges."""

import os
import signal
import threading
import traceback
from queue import SimpleQueue
from typing import IO, NoReturn

from videocodec._parallel.tasks import execute

READY = b"videocodec worker ready\n"
_LENGTH_BYTES = 8


def send(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(len(message).to_bytes(_LENGTH_BYTES))
    pipe.write(message)
    pipe.flush()


def receive(pipe: IO[bytes]) -> bytes:
    length = int.from_bytes(pipe.read(_LENGTH_BYTES))
    message = pipe.read(length)
    if not length or len(message) < length:
        raise EOFError
    return message


def serve() -> NoReturn:
    """Answer requests until the parent closes the pipe, or dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    pipe, replies = _take_pipes()
    requests: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(pipe, requests), daemon=True).start()
    try:
        replies.write(READY)
        replies.flush()
        while True:
            send(replies, execute(requests.get(), f"worker {os.getpid()}"))
    except OSError:
        os._exit(0)


def _take_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """The pipes from and to the parent, moved away from standard input and output.

    A task's prints must not land among the replies. And on Windows, numpy and scipy probe standard
    input as they load, which waits for as long as another thread is reading from it.
    """
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nothing = os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, 0)
    os.close(nothing)
    os.dup2(2, 1)
    return pipes


def _listen(pipe: IO[bytes], requests: SimpleQueue[bytes]) -> NoReturn:
    """Read on while a task runs, so that the parent's death ends even a busy worker."""
    try:
        while True:
            requests.put(receive(pipe))
    except (EOFError, OSError):
        os._exit(0)
    except MemoryError:
        traceback.print_exc(limit=0)
        os._exit(1)
