"""Taking items from an iterator in another thread, so that waiting for one holds up nothing."""

import threading
from collections.abc import Iterable, Iterator
from contextlib import suppress
from queue import Empty, Full, Queue
from typing import TypeVar

Item = TypeVar("Item")

_PATIENCE = 0.25
"""The seconds between looks at whether the other thread has gone, or Ctrl-C has been pressed."""


def read_ahead(items: Iterable[Item], most: int) -> Iterator[Item]:
    """The same items and any error, of which up to `most` are taken before they are asked for."""
    ready: Queue[list[Item] | BaseException] = Queue(most)
    abandoned = threading.Event()

    def hand_over(entry: list[Item] | BaseException) -> bool:
        while not abandoned.is_set():
            with suppress(Full):
                ready.put(entry, timeout=_PATIENCE)
                return True
        return False

    def read() -> None:
        try:
            if all(hand_over([item]) for item in items):
                hand_over([])
        except BaseException as error:
            hand_over(error)

    threading.Thread(target=read, daemon=True).start()
    try:
        while True:
            try:
                entry = ready.get(timeout=_PATIENCE)
            except Empty:
                continue
            if isinstance(entry, BaseException):
                raise entry
            if not entry:
                return
            yield entry[0]
    finally:
        abandoned.set()
