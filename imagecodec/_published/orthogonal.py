"""Orthogonal matching pursuit of many signals at once, over a matrix of unit-norm atoms.

Each step takes the atom most correlated with the residual and orthogonalises it against those
already taken (Gram-Schmidt), which projects the signal onto their span without solving a system.
The coefficients follow at the end, from the triangular factor. Signals and atoms are rows.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

NEGLIGIBLE = 1e-12
"""A correlation this small, relative to the signal's norm, is rounding error."""
_DEPENDENT = 1e-7
"""An atom this close to the span of those taken would only bring huge coefficients."""

StoppingRule = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""Given the numbers of some signals and their residuals, says which of them are done."""


class Terms(NamedTuple):
    """A row for each signal, in the order chosen, padded with zeros after `counts` terms."""

    counts: np.ndarray
    atoms: np.ndarray
    coefficients: np.ndarray


class _Step(NamedTuple):
    signals: np.ndarray
    """Those that took part."""
    atoms: np.ndarray
    factor: np.ndarray
    """The new column of R in atoms = QR."""
    projections: np.ndarray


def orthogonal_pursuit(
    atoms: np.ndarray,
    signals: np.ndarray,
    done: StoppingRule,
    most: int,
    *,
    known: np.ndarray | None = None,
    first: int | None = None,
) -> Terms:
    """Take up to `most` atoms for each signal, starting with the atom `first` if it is given.

    Only the samples marked in `known`, a row for each signal, are looked at and fitted.
    """
    known = np.ones(signals.shape, bool) if known is None else known
    norms = np.sqrt(known @ np.abs(atoms.T) ** 2)
    weights = np.divide(1, norms, out=np.zeros_like(norms), where=norms > _DEPENDENT)
    residuals = (signals * known).astype(np.result_type(atoms, signals))
    noise = NEGLIGIBLE * np.linalg.norm(residuals, axis=1)
    live = np.arange(len(signals))
    basis = np.empty((len(signals), 0, signals.shape[1]), residuals.dtype)
    steps: list[_Step] = []
    while len(live) and len(steps) < most:
        if first is not None and not steps:
            chosen, wanted = np.full(len(live), first), np.ones(len(live), bool)
        else:
            scores = np.abs(residuals.conj() @ atoms.T) * weights[live]
            chosen = scores.argmax(axis=1)
            wanted = (scores.max(axis=1) > noise[live]) & ~done(live, residuals)
        directions, factor = _orthogonalised(atoms[chosen] * known[live], basis)
        wanted &= factor[:, -1].real > _DEPENDENT
        live, directions, residuals = live[wanted], directions[wanted], residuals[wanted]
        projections = np.einsum("ij,ij->i", directions.conj(), residuals)
        residuals -= projections[:, None] * directions
        basis = np.concatenate([basis[wanted], directions[:, None]], axis=1)
        steps.append(_Step(live, chosen[wanted], factor[wanted], projections))
    return _solved(steps, len(signals), most, residuals.dtype)


def _orthogonalised(vectors: np.ndarray, bases: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each vector, the direction that it adds to its basis, and its coordinates in both."""
    coordinates = np.zeros(bases.shape[:2], bases.dtype)
    for _ in range(2):  # a second pass removes what rounding left of the first
        along = (bases @ vectors.conj()[:, :, None])[:, :, 0].conj()
        vectors = vectors - (along[:, None] @ bases)[:, 0]
        coordinates += along
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    return vectors / np.maximum(lengths, _DEPENDENT), np.hstack([coordinates, lengths])


def _solved(steps: list[_Step], signals: int, most: int, dtype: np.dtype) -> Terms:
    """Back substitution, from the last step to the first."""
    counts, atoms = np.zeros(signals, np.intp), np.zeros((signals, most), np.intp)
    coefficients = np.zeros((signals, most), dtype)
    for k, step in reversed(list(enumerate(steps))):
        solved = (coefficients[step.signals, k] + step.projections) / step.factor[:, k]
        coefficients[step.signals, k] = solved
        coefficients[step.signals, :k] -= solved[:, None] * step.factor[:, :k]
        atoms[step.signals, k] = step.atoms
        counts[step.signals] += 1
    return Terms(counts, atoms, coefficients)
