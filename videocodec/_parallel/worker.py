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
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that a task's prints do not land among the replies
    requests: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()
    try:
        replies.write(READY)
        replies.flush()
        while True:
            send(replies, execute(requests.get(), f"worker {os.getpid()}"))
    except OSError:
        os._exit(0)


def _listen(requests: SimpleQueue[bytes]) -> NoReturn:
    """Read on while a task runs, so that the parent's death ends even a busy worker."""
    pipe = os.fdopen(0, "rb")
    try:
        while True:
            requests.put(receive(pipe))
    except (EOFError, OSError):
        os._exit(0)
    except MemoryError:
        traceback.print_exc(limit=0)
        os._exit(1)
