"""Chooses a peer's settings: enough to span a range, or the one that lands on a rate."""

import math
from collections.abc import Callable, Sequence

from imagecodec._report.results import Point
from imagecodec._report.store import Trial
from videocodec._compare.peers import Peer

Ladder = dict[float, Trial]
"""A peer's trials by setting, in order of rising rate."""
Measure = Callable[[Sequence[float]], Ladder]
"""Runs a peer at some settings; those that it refuses are missing from the answer."""

_FEWEST_POINTS = 4
CLOSE_ENOUGH = 0.02


def span(
    peer: Peer, measure: Measure, is_low: Callable[[Point], bool], is_high: Callable[[Point], bool]
) -> Ladder:
    """The shortest run of the peer's grid, of four or more, from a low point to a high one.

    Where the grid ends before such a point, so does the run.
    """
    grid = peer.grid
    trials = measure(peer.ladder)

    def seek(start: float, outward: int, is_beyond: Callable[[Point], bool]) -> int:
        def beyond(index: int) -> bool:
            if grid[index] not in trials:
                trials.update(measure([grid[index]]))
            return grid[index] not in trials or is_beyond(trials[grid[index]].point)

        index = grid.index(start)
        while not beyond(index) and 0 <= index + outward < len(grid):
            index += outward
        while 0 <= index - outward < len(grid) and beyond(index) and beyond(index - outward):
            index -= outward
        return index

    first, last = sorted((seek(peer.ladder[0], -1, is_low), seek(peer.ladder[-1], 1, is_high)))
    shortfall = max(0, _FEWEST_POINTS - (last - first + 1))
    length = last - first + 1 + shortfall
    first = min(max(0, first - shortfall // 2), len(grid) - length)
    return measure(grid[first : first + length])


def nearest(peer: Peer, measure: Measure, ladder: Ladder, kbps: float) -> Trial:
    """The peer's trial closest to a rate, after at most two more encodes by the secant method."""
    trials = dict(ladder)

    def miss(setting: float) -> float:
        return math.log(trials[setting].point.rate / kbps)

    for _ in range(2):
        if len(trials) < 2:
            break
        best, second = sorted(trials, key=lambda setting: abs(miss(setting)))[:2]
        if abs(miss(best)) <= CLOSE_ENOUGH or miss(best) == miss(second):
            break
        guess = best - miss(best) * (second - best) / (miss(second) - miss(best))
        guess = min(max(guess, min(peer.grid)), max(peer.grid))
        trials |= measure([round(guess, 1 if peer.fractional else 0)])
    return trials[min(trials, key=lambda setting: abs(miss(setting)))]
