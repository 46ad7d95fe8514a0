"""Spare cores within one picture or GOP. Results never depend on how many threads there are."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar, copy_context
from itertools import islice
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_helpers: ContextVar[ThreadPoolExecutor | None] = ContextVar("helpers", default=None)


@contextmanager
def threads(count: int) -> Iterator[None]:
    """Let `each` use `count` threads, the caller's included."""
    helpers = ThreadPoolExecutor(count - 1) if count > 1 else None
    token = _helpers.set(helpers)
    try:
        yield
    finally:
        _helpers.reset(token)
        if helpers:
            helpers.shutdown(cancel_futures=True)


def with_threads(count: int, items: Iterator[Item]) -> Iterator[Item]:
    """Let `each` use `count` threads while an item is being made, but not between the items."""
    context, helpers = copy_context(), ExitStack()
    context.run(helpers.enter_context, threads(count))
    try:
        while made := context.run(list, islice(items, 1)):
            yield made.pop()
    finally:
        context.run(helpers.close)


def each(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """`function` of each item; the calls must not depend on each other. It may be nested."""
    items, helpers = list(items), _helpers.get()
    if helpers is None or len(items) < 2:
        return [function(item) for item in items]
    # Helpers start from the end, and the caller takes back whatever they have not begun.
    futures = [helpers.submit(copy_context().run, function, item) for item in items[:0:-1]][::-1]
    return [function(items[0])] + [
        function(item) if future.cancel() else future.result()
        for item, future in zip(items[1:], futures, strict=True)
    ]
