"""Spare cores within one picture or GOP. Results never depend on how many threads there are."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar, copy_context
from itertools import chain, islice
from threading import Condition
from typing import NamedTuple, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


class _Team(NamedTuple):
    size: int = 1
    helpers: ThreadPoolExecutor | None = None
    """All of its threads but the caller's."""


_ALONE = _Team()
_team = ContextVar("team", default=_ALONE)


@contextmanager
def threads(count: int) -> Iterator[None]:
    """Let `each` use `count` threads, the caller's included."""
    team = _Team(count, ThreadPoolExecutor(count - 1)) if count > 1 else _ALONE
    token = _team.set(team)
    try:
        yield
    finally:
        _team.reset(token)
        if team.helpers:
            team.helpers.shutdown(cancel_futures=True)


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
    items, helpers = list(items), _team.get().helpers
    if helpers is None or len(items) < 2:
        return [function(item) for item in items]
    # Helpers start from the end, and the caller takes back whatever they have not begun.
    futures = [helpers.submit(copy_context().run, function, item) for item in items[:0:-1]][::-1]
    return [function(items[0])] + [
        function(item) if future.cancel() else future.result()
        for item, future in zip(items[1:], futures, strict=True)
    ]


def depth_first(
    items: Iterable[Item], needs: Callable[[Item], Iterable[Item]]
) -> dict[Item, list[Item]]:
    """The items in order, each with those that it needs, and with those put before it."""
    order: dict[Item, list[Item]] = {}

    def visit(item: Item) -> None:
        if item not in order:
            needed = [*needs(item)]
            for other in needed:
                visit(other)
            order[item] = needed

    for item in items:
        visit(item)
    return order


def each_in_turn(
    function: Callable[[Item, list[Result]], Result],
    items: Iterable[Item],
    needs: Callable[[Item], Iterable[Item]],
) -> None:
    """Call `function` on each item, with its results for the items that this one `needs`.

    A free thread takes the first item that is ready, in the order of `depth_first`. A result is
    kept only while a waiting item needs it. So if the items are the frames of a GOP, which need
    their parents, only the pictures along about one branch of the tree are in memory.
    """
    waiting, results, changed = depth_first(items, needs), dict[Item, Result](), Condition()
    uses = Counter(chain.from_iterable(waiting.values()))

    def ready() -> list[Item]:
        return [*islice((item for item, own in waiting.items() if results.keys() >= {*own}), 1)]

    def use(item: Item) -> Result:
        uses[item] -= 1
        return results[item] if uses[item] else results.pop(item)

    def take_turn() -> None:
        with changed:
            changed.wait_for(lambda: not waiting or ready())
            if not waiting:
                return
            [item] = ready()
            given = [*map(use, waiting.pop(item))]
        result = function(item, given)
        with changed:
            if uses[item]:
                results[item] = result
            changed.notify_all()

    def work(_: int) -> None:
        try:
            while waiting:
                take_turn()
        finally:  # After an error, the others must not wait for a result that will never come.
            with changed:
                waiting.clear()
                changed.notify_all()

    each(work, range(_team.get().size))
