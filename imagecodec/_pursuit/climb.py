"""Choosing atoms within one subband, by hill climbs.

For a shape g at some place, carried by the operator S, and the residual R:

    product = <S g, R> = <g, S^T R>         norm = |S g|², by the model of `norms`
    the coefficient c removes the energy    c * (2 * product - c * norm)
    the best, c = product / norm, removes   product² / norm

The paper maximises that energy by exhaustive search (Algorithm 1, step 2). A climb maximises it
less λ times the atom's bits. The kernels keep S^T R up to date, so that each choice sees those
before it, and they draw what they change, for the caller to take through the operator.
"""

import math
from typing import NamedTuple

import numpy as np

from imagecodec._decoder import locate, runs_between
from imagecodec._dictionary import Runs, draw_one
from imagecodec._kernels import (
    by_reference,
    inline,
    kernel,
    load,
    load_reals,
    routine,
    splat,
    store,
    to_int,
    total,
)

TILE_SHIFT = 3
"""Prices are kept for tiles of 8x8 samples; row y lies in tile y >> TILE_SHIFT."""
_LEAST_NORM = 1e-6
"""This is added to each norm, so that a shape with no weight under it does not divide by zero."""


@by_reference
class SearchSpace(NamedTuple):
    """The dictionary as a space to search, and the rules of a search in it."""

    runs: Runs
    moves: np.ndarray
    """[shape, move, (new shape or -1, dy, dx)]"""
    grid: np.ndarray
    """For each shape: its place must be a multiple of 2 to this power."""
    move_count: int
    """How many of each shape's moves to try."""
    coherence: float
    """As in `Effort`. The fields below are those of `ClimbTuning`."""
    trial_moves: int
    least_trial_gain: float
    settled_period: int
    rounding: float


@by_reference
class Subband(NamedTuple):
    """One subband as the kernels see it. Its pictures are padded."""

    gradient: np.ndarray
    """S^T(residual)"""
    weight: np.ndarray
    response: float
    """With `weight`, this subband's part of `Norms`."""
    change: np.ndarray
    """Whatever the kernels add to the subband is drawn here."""
    shape_bits: np.ndarray
    place_bits: np.ndarray
    """An atom's bits are those of its shape, plus those of the tile that it lies in."""
    width: int
    lambda_: float
    """λ: the energy that one bit must remove."""
    step: float
    """The quantiser's step, or 0 to leave coefficients as they are."""
    offset: float
    """An atom at level q has the coefficient (q + offset) * step."""


class Place(NamedTuple):
    shape: int
    y: int
    x: int


class Fit(NamedTuple):
    """How well a shape g at some place fits the residual R."""

    product: float
    """<S g, R>"""
    norm: float
    """|S g|²"""


@inline
def _fit(subband: Subband, space: SearchSpace, place: Place) -> Fit:
    """product = Σ gradient * g, and norm = response * Σ weight * g²."""
    runs, gain = space.runs, space.runs.gains[place.shape]
    product = norm = splat(0.0)
    for run in runs_between(runs.first[place.shape], runs.first[place.shape + 1]):
        within, at = locate(subband.gradient, runs.offsets, run, place.y, place.x)
        if within:
            samples = load_reals(runs.samples, (run, 0))
            product += load(subband.gradient, at) * samples
            norm += load_reals(subband.weight, at) * samples * samples
    return Fit(total(product) * gain, total(norm) * gain * gain * subband.response + _LEAST_NORM)


@inline
def _price(subband: Subband, place: Place) -> float:
    place_bits = subband.place_bits[place.y >> TILE_SHIFT, place.x >> TILE_SHIFT]
    return subband.lambda_ * (subband.shape_bits[place.shape] + place_bits)


@inline
def _net_gain(subband: Subband, place: Place, fit: Fit) -> float:
    return fit.product * fit.product / fit.norm - _price(subband, place)


@inline
def _subtract(subband: Subband, space: SearchSpace, place: Place, coefficient: float) -> None:
    """gradient -= coefficient * S^T S g, where S^T S g is taken as response * weight * g."""
    runs = space.runs
    gain = coefficient * subband.response * runs.gains[place.shape]
    for run in runs_between(runs.first[place.shape], runs.first[place.shape + 1]):
        within, at = locate(subband.gradient, runs.offsets, run, place.y, place.x)
        if within:
            atom = load_reals(runs.samples, (run, 0)) * load_reals(subband.weight, at)
            store(subband.gradient, at, load(subband.gradient, at) - atom * gain)


@inline
def _record(subband: Subband, space: SearchSpace, place: Place, coefficient: float) -> None:
    if coefficient != 0:
        draw_one(subband.change, space.runs, place.shape, place.y, place.x, coefficient)


@inline
def _place_of(atom: np.void) -> Place:
    return Place(to_int(atom["shape"]), to_int(atom["y"]), to_int(atom["x"]))


@inline
def _on_grid(subband: Subband, space: SearchSpace, shape: int, y: int, x: int) -> Place:
    """The nearest place inside the subband where the shape may sit."""
    bits = space.grid[shape]
    half = (1 << bits) >> 1
    y = min(max(y + half, 0), subband.gradient.shape[0] - 1) >> bits << bits
    x = min(max(x + half, 0), subband.width - 1) >> bits << bits
    return Place(to_int(shape), y, x)


@routine
def _climb(
    subband: Subband, space: SearchSpace, place: Place, fit: Fit, least: float
) -> tuple[Place, Fit]:
    """Go round the moves, repeating any that helps, until none does.

    The climb is given up if its trial moves leave the energy under `least` times the price.
    """
    best = _net_gain(subband, place, fit)
    previous = place
    move = failures = tried = 0
    while failures < space.move_count:
        step = space.moves[place.shape, move]
        if step[0] >= 0:
            trial = _on_grid(subband, space, step[0], place.y + step[1], place.x + step[2])
            if trial != place and trial != previous:
                trial_fit = _fit(subband, space, trial)
                gain = _net_gain(subband, trial, trial_fit)
                if gain > best:
                    previous, place, fit, best, failures = place, trial, trial_fit, gain, 0
                    continue
        move = move + 1 if move + 1 < space.move_count else 0
        failures += 1
        tried += 1
        if tried == space.trial_moves and best < (least - 1) * _price(subband, place):
            break
    return place, fit


@inline
def _quantise(subband: Subband, space: SearchSpace, fit: Fit) -> tuple[int, float]:
    """The level and coefficient of an atom."""
    exact = fit.product / fit.norm
    if subband.step == 0:
        return 0, exact
    level = max(int(abs(exact) / subband.step - subband.offset + space.rounding), 1)
    coefficient = math.copysign((level + subband.offset) * subband.step, exact)
    return level if exact > 0 else -level, coefficient


@inline
def _energy_removed(fit: Fit, coefficient: float) -> float:
    return coefficient * (2 * fit.product - coefficient * fit.norm)


@inline
def _write(atom: np.void, place: Place, level: int, coefficient: float) -> None:
    atom["shape"], atom["y"], atom["x"] = place
    atom["level"], atom["coefficient"] = level, coefficient


@kernel
def select(
    subband: Subband,
    space: SearchSpace,
    candidates: np.ndarray,
    chosen: np.ndarray,
    gain_per_price: np.ndarray,
) -> int:
    """Climb from each candidate in turn, and fill `chosen` with the atoms that pay their way.

    An atom pays if c * (2 * product - c * norm) > λ * bits. The ratio of the two goes into
    `gain_per_price`. Returns how many were chosen.

    The paper bounds the coherence μ of atoms that are chosen together (section VIII-B). Here no
    inner product between atoms is needed. If a candidate at the threshold has coherence μ with an
    equal atom that was just taken, it is left with 1 - μ of its amplitude. So a candidate is passed
    over if it now removes less than (1 - μ)² of its price.
    """
    count, guard = 0, (1 - space.coherence) ** 2
    for candidate in candidates:
        place = _on_grid(subband, space, candidate["shape"], candidate["y"], candidate["x"])
        fit = _fit(subband, space, place)
        if fit.product * fit.product < guard * _price(subband, place) * fit.norm:
            continue
        place, fit = _climb(subband, space, place, fit, space.least_trial_gain)
        level, coefficient = _quantise(subband, space, fit)
        gain, price = _energy_removed(fit, coefficient), _price(subband, place)
        if gain > price:
            gain_per_price[count] = gain / price
            _subtract(subband, space, place, coefficient)
            _record(subband, space, place, coefficient)
            _write(chosen[count], place, level, coefficient)
            count += 1
    return count


@kernel
def revisit(
    subband: Subband, space: SearchSpace, atoms: np.ndarray, keep: float, gain_per_price: np.ndarray
) -> None:
    """Put each atom back, then move it, refit it, or drop it by zeroing its coefficient.

    `gain_per_price` is filled with the energy that each atom removes, over its price. An atom stays
    if that is at least `keep`.
    """
    for i, atom in enumerate(atoms):
        origin, held = _place_of(atom), atom["coefficient"]
        _subtract(subband, space, origin, -held)
        place, fit = origin, _fit(subband, space, origin)
        if atom["unmoved"] % space.settled_period == 0:
            place, fit = _climb(subband, space, place, fit, 0.0)
        atom["unmoved"] = atom["unmoved"] + 1 if place == origin else 0
        level, coefficient = _quantise(subband, space, fit)
        gain_per_price[i] = _energy_removed(fit, coefficient) / _price(subband, place)
        if gain_per_price[i] < keep:
            level, coefficient = 0, 0.0
        _subtract(subband, space, place, coefficient)
        _write(atom, place, level, coefficient)
        if place == origin:
            _record(subband, space, place, atom["coefficient"] - held)
        else:
            _record(subband, space, origin, -held)
            _record(subband, space, place, coefficient)


@kernel
def squared_norms(
    subband: Subband, space: SearchSpace, atoms: np.ndarray, norms: np.ndarray
) -> None:
    """Fill `norms` with |S g|² for each atom."""
    for i, atom in enumerate(atoms):
        norms[i] = _fit(subband, space, _place_of(atom)).norm


@kernel
def local_optima(
    subband: Subband,
    space: SearchSpace,
    candidates: np.ndarray,
    atoms: np.ndarray,
    norms: np.ndarray,
) -> None:
    """Fill `atoms` with where each candidate's climb ends, and `norms` with |S g|² there.

    No atom is taken, so the gradient stays as it is.
    """
    for i, candidate in enumerate(candidates):
        place = _on_grid(subband, space, candidate["shape"], candidate["y"], candidate["x"])
        place, fit = _climb(subband, space, place, _fit(subband, space, place), 0.0)
        _write(atoms[i], place, 0, 0.0)
        norms[i] = fit.norm
