"""Fitting a post-filter's tone curve, by a small pursuit of its own.

A curve that is straight between knots is a sum of *hinges*, `max(x - knot, 0)`. So knots are chosen
as orthogonal least squares chooses atoms: each is the one whose hinge removes the most error.
"""

import numpy as np

from imagecodec._decoder import CURVE_BITS, MAX_AMOUNT, MAX_KNOTS, PLACES

_KNOT_BITS = 14
"""About what the syntax spends on a knot."""
_CHANCE = 5
"""The best of all knots removes about this many samples' error even from pure noise."""
_PATIENCE = 3
"""So many knots are tried beyond the best count so far, since a notch pays only when whole."""
_DAMPING = 0.5
"""Each place counts as having this many more samples with no error, so empty ones stay near 0."""


def places_of(values: np.ndarray) -> np.ndarray:
    return np.clip(np.rint(values) + PLACES // 2, 0, PLACES - 1).astype(int)


def fit_curve(
    values: np.ndarray, errors: np.ndarray, stands_for: float, price: float
) -> tuple[float, np.ndarray]:
    """The energy that a curve removes, less `price` for each of its bits; and its knots.

    The samples have `values` and `errors`, and each `stands_for` so many of the whole signal.
    """
    places = places_of(values)
    x = np.arange(places.min(), places.max() + 1)
    roots = np.sqrt(np.bincount(places - x[0]) + _DAMPING)
    wanted = np.bincount(places - x[0], errors) / roots
    cost = price * _KNOT_BITS / stands_for + _CHANCE * np.mean(errors**2) * (1 - 1 / stands_for)
    knots = np.union1d(x[_best_hinges(wanted, roots, cost)], x[[0, -1]])
    tents = np.array([np.interp(x, knots, row) for row in np.eye(len(knots))]) * roots
    amounts = np.linalg.solve(tents @ tents.T, tents @ wanted) * (1 << CURVE_BITS)
    amounts = np.rint(amounts).clip(-MAX_AMOUNT, MAX_AMOUNT)
    added = amounts @ tents / (1 << CURVE_BITS)
    gain = stands_for * float(added @ (2 * wanted - added) - cost * len(knots))
    found = np.column_stack([knots, amounts]).astype(np.int64)
    return (gain, found) if gain > 0 else (0.0, found[:0])


def _best_hinges(wanted: np.ndarray, roots: np.ndarray, cost: float) -> list[int]:
    """Where the inner knots go. Each place counts `roots`² times, and each knot has a `cost`."""
    x = np.arange(len(wanted))
    # Row k is the hinge at place k. The last would be zero, and stands for a constant.
    hinges = np.maximum(x - x[:, None], x[:, None] == x[-1]) * roots
    chosen, totals = list[int](), [0.0]

    def take(k: int) -> None:
        """Keep of each hinge only what the ones that were taken cannot make."""
        hinges[:] -= np.outer(hinges @ hinges[k], hinges[k] / (hinges[k] @ hinges[k] + 1e-9))

    take(-1)
    take(0)
    while len(chosen) < min(MAX_KNOTS - 2, int(np.argmax(totals)) + _PATIENCE):
        gains = (hinges @ wanted) ** 2 / (np.einsum("ij,ij->i", hinges, hinges) + 1e-3)
        chosen.append(int(gains.argmax()))
        totals.append(totals[-1] + gains.max() - cost)
        take(chosen[-1])
    return chosen[: np.argmax(totals)]
