"""The line that the player's adaptation is judged on."""

from collections.abc import Iterable
from itertools import pairwise

from tools.watching.host import Delivery

STEPS = ((0.0, 1_000_000), (7.0, 150_000), (14.0, 600_000))
"""The second at which each speed begins, and its bit/s."""


def stepping_line(seconds: float) -> float:
    return next(rate for start, rate in reversed(STEPS) if start <= seconds)


def capacity(seconds: float) -> float:
    """The bytes that the line can carry in its first so many seconds."""
    spans = pairwise([*(min(start, seconds) for start, _ in STEPS), seconds])
    return sum(
        (end - start) * rate / 8 for (start, end), (_, rate) in zip(spans, STEPS, strict=True)
    )


def share_of_line(sent: Iterable[Delivery], seconds: float) -> float:
    """How much of the line was used, from the first request to the end of the clip."""
    return sum(len(each.span) for each in sent) / capacity(seconds)
