"""One iteration of the M-Term Pursuit, for atoms of any kind.

Rahmoune, Vandergheynst and Frossard: steps 2 and 3 of Algorithm 1, with the coherence guard of
section VIII-B. The caller finds the best atom of each region, and subtracts what is selected.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from imagecodec._published.options import check_real

_DEPENDENT = 1e-6
"""Eigenvalues of the Gram matrix this far below its largest are the rounding of float32 atoms."""

InnerProducts = Callable[[int, list[int]], np.ndarray]
"""Those of one candidate with several others, all of unit norm. For a Gram matrix G, this is
`lambda i, others: G[i, others]`."""


class Selection(NamedTuple):
    chosen: list[int]
    """Places among the candidates, the strongest first."""
    coefficients: np.ndarray
    """Those of the residual's orthogonal projection onto the chosen atoms."""


def check_thresholds(gamma: float, mu: float) -> None:
    check_real("gamma", gamma, 0, 1)
    check_real("mu", mu, 0, 1)


def select(products: np.ndarray, inner: InnerProducts, gamma: float, mu: float) -> Selection:
    """Choose among candidates, given their signed `products` with the residual, and project.

    A candidate within `gamma` of the best joins, strongest first, unless that would leave some
    chosen atom with a cumulative coherence over `mu` for each of the m others: μ1(m) / m > μs.
    """
    strengths = np.abs(products)
    eligible = np.flatnonzero((strengths >= gamma * strengths.max(initial=0)) & (strengths > 0))
    chosen: list[int] = []
    gram, coherences = np.eye(len(eligible)), np.zeros(0)
    for candidate in eligible[np.argsort(-strengths[eligible], kind="stable")].tolist():
        m = len(chosen)
        row = inner(candidate, chosen) if chosen else np.zeros(0)
        joined = np.append(coherences + np.abs(row), np.abs(row).sum())
        if joined.max() <= mu * m:
            gram[m, :m] = gram[:m, m] = row
            chosen.append(candidate)
            coherences = joined
    # Equation 34. A lax guard can let dependent atoms through, so the system may be singular.
    m = len(chosen)
    coefficients, *_ = np.linalg.lstsq(gram[:m, :m], products[chosen], rcond=_DEPENDENT)
    return Selection(chosen, coefficients)
