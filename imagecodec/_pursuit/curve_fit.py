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


def places_of(values: np.ndarray, bits: int = CURVE_BITS) -> np.ndarray:
    """Where some values lie along a tone curve, with so many `bits` after the point."""
    return np.rint((values + PLACES // 2).clip(0, PLACES - 1) * (1 << bits)).astype(int)


def _binned(values: np.ndarray, errors: np.ndarray, bits: int) -> tuple[np.ndarray, ...]:
    """The places that have values; the root of each one's count; and its mean error times that."""
    places = places_of(values, bits)
    first = places.min()
    roots = np.sqrt(np.bincount(places - first) + _DAMPING / (1 << bits))
    x = np.arange(first, places.max() + 1) / (1 << bits)
    return x, roots, np.bincount(places - first, errors) / roots


def fit_curve(
    values: np.ndarray, errors: np.ndarray, stands_for: float, price: float
) -> tuple[float, np.ndarray]:
    """The energy that a curve removes, less `price` for each of its bits; and its knots.

    The samples have `values` and `errors`, and each `stands_for` so many of the whole signal.
    """
    x, roots, wanted = _binned(values, errors, 0)
    cost = price * _KNOT_BITS / stands_for + _CHANCE * np.mean(errors**2) * (1 - 1 / stands_for)
    knots = np.union1d(x[_best_hinges(wanted, roots, cost)], x[[0, -1]])
    x, roots, wanted = _binned(values, errors, CURVE_BITS)
    tents = np.array([np.interp(x, knots, row) for row in np.eye(len(knots))]) * roots
    amounts = np.linalg.lstsq(tents @ tents.T, tents @ wanted, rcond=None)[0] * (1 << CURVE_BITS)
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
