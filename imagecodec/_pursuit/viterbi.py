"""The cheapest levels for each block of cosines, by Viterbi's algorithm over the trellis."""

from typing import NamedTuple

import numpy as np

from imagecodec._decoder import FREQUENCIES, NEXT_STATE, SCAN, STATES
from imagecodec._kernels import by_reference, inline, kernel, routine

LEAST_WANTED = 1.2
"""A block's leading coefficients of up to this many steps are set to 0 without a search. The least
level that leaves state 0 is two steps large, and they are too small ever to pay for it."""
_ARRIVALS = np.array([np.argwhere(state == NEXT_STATE) for state in range(STATES)])
"""[state, way, (state before, parity of the level)]: the two ways to arrive at each state."""


@by_reference
class Blocks(NamedTuple):
    """The blocks whose levels are to be chosen, and what a level costs in each."""

    wanted: np.ndarray
    """[block, frequency]: the best coefficients, in steps."""
    contexts: np.ndarray
    """[block, frequency]: rows of `rates`."""
    rates: np.ndarray
    """[context, quantiser]: the bits of level 0, of level 1, and of each level more."""
    lambdas: np.ndarray
    """For each block: λ, in squared steps."""


@by_reference
class _Paths(NamedTuple):
    costs: np.ndarray
    """[place in the scan, state]: the cost of the best path to there."""
    sizes: np.ndarray
    """[place in the scan, quantiser, parity]: the best magnitude."""
    branches: np.ndarray
    """[place in the scan, quantiser, parity]: that magnitude's squared error plus its price."""


@inline
def _bits(blocks: Blocks, context: int, quantiser: int, size: int) -> float:
    rates = blocks.rates
    if size == 0:
        return rates[context, quantiser, 0]
    return rates[context, quantiser, 1] + (size - 1) * rates[context, quantiser, 2]


@inline
def _weigh_branches(blocks: Blocks, paths: _Paths, block: int, place: int) -> None:
    """In each quantiser, try 0 and the levels on either side of the coefficient."""
    exact, context = abs(blocks.wanted[block, SCAN[place]]), blocks.contexts[block, SCAN[place]]
    for quantiser in range(2):
        below = int((exact + quantiser) / 2)
        paths.branches[place, quantiser, 0] = paths.branches[place, quantiser, 1] = np.inf
        for size in (0, below, below + 1):
            cost = (exact - max(2 * size - quantiser, 0)) ** 2
            cost += blocks.lambdas[block] * _bits(blocks, context, quantiser, size)
            at = place, quantiser, size & 1
            if cost < paths.branches[at]:
                paths.branches[at], paths.sizes[at] = cost, size


@inline
def _cost_by(paths: _Paths, place: int, state: int, way: int) -> float:
    before, parity = _ARRIVALS[state, way, 0], _ARRIVALS[state, way, 1]
    return paths.costs[place, before] + paths.branches[place, before & 1, parity]


@routine
def _trace_back(blocks: Blocks, paths: _Paths, block: int, start: int, levels: np.ndarray) -> float:
    state, bits = 0, 0.0
    for end in range(STATES):
        if paths.costs[FREQUENCIES, end] < paths.costs[FREQUENCIES, state]:
            state = end
    for place in range(FREQUENCIES - 1, start - 1, -1):
        way = 1 if _cost_by(paths, place, state, 1) < _cost_by(paths, place, state, 0) else 0
        state, parity = _ARRIVALS[state, way, 0], _ARRIVALS[state, way, 1]
        size, at = paths.sizes[place, state & 1, parity], (block, SCAN[place])
        levels[at] = -size if blocks.wanted[at] < 0 else size
        bits += _bits(blocks, blocks.contexts[at], state & 1, size)
    return bits


@kernel
def _search(blocks: Blocks, paths: _Paths, levels: np.ndarray) -> float:
    bits = 0.0
    for block in range(len(levels)):
        start = 0
        while start < FREQUENCIES and abs(blocks.wanted[block, SCAN[start]]) <= LEAST_WANTED:
            bits += _bits(blocks, blocks.contexts[block, SCAN[start]], 0, 0)
            start += 1
        for state in range(STATES):
            paths.costs[start, state] = np.inf if state else 0
        for place in range(start, FREQUENCIES):
            _weigh_branches(blocks, paths, block, place)
            for state in range(STATES):
                ways = _cost_by(paths, place, state, 0), _cost_by(paths, place, state, 1)
                paths.costs[place + 1, state] = min(ways)
        bits += _trace_back(blocks, paths, block, start, levels)
    return bits


def cheapest_levels(blocks: Blocks) -> tuple[np.ndarray, float]:
    """The levels that minimise the squared error plus λ times the bits, and those bits."""
    paths = _Paths(
        np.zeros((FREQUENCIES + 1, STATES)),
        np.zeros((FREQUENCIES, 2, 2), np.int32),
        np.zeros((FREQUENCIES, 2, 2)),
    )
    levels = np.zeros(blocks.wanted.shape, np.int32)
    return levels, _search(blocks, paths, levels)
