"""Greedy sparse approximation over your own dictionary, and measures of its coherence.

A dictionary is a real or complex matrix with an atom in each column. Atoms need not have unit
norm: they are compared as if they had, and the coefficients apply to the matrix as it was given.
Equation numbers are those of Rahmoune, Vandergheynst and Frossard, "Sparse Approximation Using
M-Term Pursuits with Applications to Image and Video Compression".
"""

import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from imagecodec._base import CodecWarning, InputError
from imagecodec._published import NEGLIGIBLE, orthogonal_pursuit

__all__ = ["Approximation", "babel", "coherence", "mp", "mtp", "omp"]

_PATIENCE = 1000
"""With a tolerance alone, MP and MTP give up after this many terms for each sample."""
_GRAM_ENTRIES = 1 << 22
"""How much of the Gram matrix is held at once."""


@dataclass(frozen=True, eq=False)
class Approximation:
    """The result of a pursuit: `signal = dictionary @ coefficients + residual`."""

    coefficients: np.ndarray
    residual: np.ndarray
    chosen: np.ndarray
    """The columns in the order of their choice. MP and MTP may choose one more than once."""
    iterations: int
    """The searches of the whole dictionary that led to a choice."""


def mp(
    dictionary: ArrayLike,
    signal: ArrayLike,
    *,
    atoms: int | None = None,
    tolerance: float | None = None,
) -> Approximation:
    """Matching pursuit: take the atom most correlated with the residual, subtract it, repeat.

    Stops after `atoms` choices, or once the residual's Euclidean norm is at most `tolerance`.
    """
    problem = _Problem(dictionary, signal, atoms, tolerance)
    return problem.result(*_pursue(problem, lambda scores: [int(scores.argmax())]))


def omp(
    dictionary: ArrayLike,
    signal: ArrayLike,
    *,
    atoms: int | None = None,
    tolerance: float | None = None,
) -> Approximation:
    """Orthogonal matching pursuit: as `mp`, but every step refits all the atoms chosen so far."""
    problem = _Problem(dictionary, signal, atoms, tolerance)
    terms = orthogonal_pursuit(
        problem.atoms,
        problem.signal[None],
        lambda _, residuals: np.linalg.norm(residuals, axis=1) <= problem.tolerance,
        min(problem.most, *problem.atoms.shape),
    )
    count = int(terms.counts[0])
    return problem.result(terms.atoms[0, :count], terms.coefficients[0, :count], count)


def mtp(
    dictionary: ArrayLike,
    signal: ArrayLike,
    *,
    partition: int | ArrayLike,
    gamma: float = 0.7,
    mu: float = 1.0,
    atoms: int | None = None,
    tolerance: float | None = None,
) -> Approximation:
    """The M-Term Pursuit (Algorithm 1): many atoms from each search, fitted together.

    `partition` is a number of runs of adjacent columns, or a label for each column. The best atom
    of each part is taken if it scores at least `gamma` times the best of all (equation 13), and
    its mean coherence with the atoms already taken in this iteration is at most `mu`.
    """
    problem = _Problem(dictionary, signal, atoms, tolerance)
    parts = _parts(partition, len(problem.atoms))
    for name, value in (("gamma", gamma), ("mu", mu)):
        if not (isinstance(value, Real) and 0 <= value <= 1):
            raise InputError(f"{name} is {value!r}; it must be from 0 to 1")

    def select(scores: np.ndarray) -> list[int]:
        winners = np.array([part[scores[part].argmax()] for part in parts])
        best, *others = winners[np.argsort(-scores[winners], kind="stable")]
        taken = [best]
        for atom in others:
            if scores[atom] < gamma * scores[best] or scores[atom] == 0:
                break
            overlap = np.abs(problem.atoms[taken] @ problem.atoms[atom].conj()).mean()
            if overlap <= mu + NEGLIGIBLE:
                taken.append(atom)
        return taken

    return problem.result(*_pursue(problem, select))


def coherence(dictionary: ArrayLike) -> float:
    """μ: the largest absolute inner product of two different normalised atoms (equation 3)."""
    atoms, _ = _normalised(dictionary)
    return max(float(rows.max()) for rows in _overlaps(atoms))


def babel(dictionary: ArrayLike, m: int) -> float:
    """The Babel function μ1(m): the most that an atom overlaps m others in sum (equation 4)."""
    atoms, _ = _normalised(dictionary)
    if not (isinstance(m, Integral) and 0 <= m < len(atoms)):
        raise InputError(f"m is {m!r}; it must be a whole number from 0 to {len(atoms) - 1}")
    sums = (np.sort(rows)[:, len(atoms) - m :].sum(axis=1) for rows in _overlaps(atoms))
    return max(float(each.max()) for each in sums)


class _Problem:
    """Checked arguments, with the atoms as rows of unit norm."""

    def __init__(
        self, dictionary: ArrayLike, signal: ArrayLike, atoms: int | None, tolerance: float | None
    ) -> None:
        self.atoms, self.norms = _normalised(dictionary)
        self.signal = _numbers("signal", signal, 1)
        if len(self.signal) != self.atoms.shape[1]:
            raise InputError(
                f"the signal has {len(self.signal)} samples and the dictionary "
                f"{self.atoms.shape[1]} rows; atoms go in its columns"
            )
        if atoms is None and tolerance is None:
            raise InputError("say when to stop: give a number of atoms, a tolerance, or both")
        if atoms is not None and not (isinstance(atoms, Integral) and atoms >= 0):
            raise InputError(f"atoms is {atoms!r}; it must be a whole number, 0 or more")
        if tolerance is not None and not (
            isinstance(tolerance, Real) and 0 <= tolerance < math.inf
        ):
            raise InputError(f"the tolerance is {tolerance!r}; it must be a number, 0 or more")
        self.most = _PATIENCE * len(self.signal) if atoms is None else atoms
        self.tolerance = tolerance or 0.0
        self.must_reach_tolerance = atoms is None

    def result(self, chosen: np.ndarray, weights: np.ndarray, iterations: int) -> Approximation:
        coefficients = np.zeros(len(self.atoms), np.result_type(self.atoms, self.signal))
        np.add.at(coefficients, chosen, weights)
        residual = self.signal - coefficients @ self.atoms
        left, rounding = np.linalg.norm(residual), 1e-9 * np.linalg.norm(self.signal)
        if self.must_reach_tolerance and left > self.tolerance + rounding:
            message = f"the tolerance was not reached: {len(chosen)} atoms leave {left:.3g}"
            warnings.warn(message, CodecWarning, stacklevel=3)
        return Approximation(coefficients / self.norms, residual, chosen, iterations)


def _pursue(
    problem: _Problem, select: Callable[[np.ndarray], list[int]]
) -> tuple[np.ndarray, np.ndarray, int]:
    """Search, select, and project the residual onto the selection. MP selects a single atom."""
    residual, noise = problem.signal, NEGLIGIBLE * np.linalg.norm(problem.signal)
    chosen: list[int] = []
    weights: list[complex] = []
    iterations = 0
    while len(chosen) < problem.most and np.linalg.norm(residual) > problem.tolerance:
        scores = np.abs(problem.atoms @ residual.conj())
        if scores.max() <= noise:
            break
        selection = select(scores)[: problem.most - len(chosen)]
        span = problem.atoms[selection].T
        projection = np.linalg.lstsq(span, residual, rcond=None)[0]
        residual = residual - span @ projection
        chosen += selection
        weights.extend(projection)
        iterations += 1
    return np.array(chosen, np.intp), np.array(weights), iterations


def _numbers(name: str, given: ArrayLike, dimensions: int) -> np.ndarray:
    try:
        array = np.asarray(given)
        array = array.astype(complex if np.iscomplexobj(array) else float)
    except (TypeError, ValueError) as error:
        raise InputError(f"the {name} must be a dense array of numbers") from error
    if array.ndim != dimensions or not array.size:
        raise InputError(
            f"the {name} has the shape {array.shape}; it must be {dimensions}-D, not empty"
        )
    if not np.isfinite(array).all():
        raise InputError(f"the {name} holds NaN or infinity")
    return array


def _normalised(dictionary: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """The atoms as rows of unit norm, and the norms that they had."""
    atoms = _numbers("dictionary", dictionary, 2).T
    norms = np.linalg.norm(atoms, axis=1)
    if not norms.all():
        raise InputError(f"column {norms.argmin()} of the dictionary is zero")
    return atoms / norms[:, None], norms


def _parts(partition: int | ArrayLike, columns: int) -> list[np.ndarray]:
    if isinstance(partition, Integral) and 1 <= int(partition) <= columns:
        return np.array_split(np.arange(columns), int(partition))
    if np.shape(partition) != (columns,):
        raise InputError(f"the partition must be a number from 1 to {columns}, or {columns} labels")
    _, labels = np.unique(partition, return_inverse=True)
    return [np.flatnonzero(labels == label) for label in range(labels.max() + 1)]


def _overlaps(atoms: np.ndarray) -> Iterator[np.ndarray]:
    """The absolute Gram matrix with a zero diagonal, some rows at a time."""
    count = max(1, _GRAM_ENTRIES // len(atoms))
    for start in range(0, len(atoms), count):
        rows = np.abs(atoms[start : start + count].conj() @ atoms.T)
        np.fill_diagonal(rows[:, start:], 0)
        yield rows
