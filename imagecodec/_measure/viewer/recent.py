"""A cache of bounded size that many threads can use."""

import threading
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

Value = TypeVar("Value")

_ALWAYS_KEPT = 2
"""The two sides of a wipe, however large they are."""


class Recent(Generic[Value]):
    """Values are made one at a time, which bounds memory too; those held never wait for that."""

    def __init__(self, room: int, size_of: Callable[[Value], int] = lambda value: 1) -> None:
        self._room, self._size_of = room, size_of
        self._held: dict[Hashable, tuple[Value, int]] = {}
        self._changing, self._making = threading.Lock(), threading.Lock()

    def get(self, key: Hashable, make: Callable[[], Value], keep: bool = True) -> Value:
        if found := self._refreshed(key):
            return found[0]
        with self._making:
            if found := self._refreshed(key):
                return found[0]
            value = make()
            if keep:
                self._add(key, value)
            return value

    def _refreshed(self, key: Hashable) -> tuple[Value, int] | None:
        with self._changing:
            if found := self._held.pop(key, None):
                self._held[key] = found
            return found

    def _add(self, key: Hashable, value: Value) -> None:
        with self._changing:
            held = self._held
            held[key] = value, self._size_of(value)
            while len(held) > _ALWAYS_KEPT and sum(size for _, size in held.values()) > self._room:
                del held[next(iter(held))]
