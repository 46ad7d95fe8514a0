"""Choosing atoms within one plane: hill climbs on energy removed less the price of the bits.

These kernels keep the plane's gradient up to date by the model of `norms`, so each choice sees
those made before it. They also draw what they change, for the engine to take through the operator.
"""

import math
from typing import NamedTuple

import numpy as np

from imagecodec._dictionary.atoms import draw_one, locate
from imagecodec._dictionary.sampling import Dictionary
from imagecodec._kernels.jit import inline, kernel, routine, to_int
from imagecodec._kernels.simd import load, splat, store, total
from imagecodec._pursuit.norms import CELL_BITS


class Space(NamedTuple):
    """The dictionary as a space to search."""

    dictionary: Dictionary
    moves: np.ndarray
    grid: np.ndarray
    band: np.ndarray
    move_count: int
    """How many of each shape's moves to try."""


class Plane(NamedTuple):
    gradient: np.ndarray
    """S^T(residual)"""
    weight: np.ndarray
    response: np.ndarray
    change: np.ndarray
    shape_bits: np.ndarray
    place_bits: np.ndarray
    width: int
    bit_price: float
    """λ: the energy that one bit must remove."""
    step: float
    """The quantiser's step, or 0 to leave coefficients as they are."""
    offset: float
    """A new atom at level q has the coefficient (q + offset) * step."""
    refinement_bits: float


class Place(NamedTuple):
    shape: int
    y: int
    x: int


class Fit(NamedTuple):
    product: float
    norm: float
    """Squared."""


@inline
def _fit(plane: Plane, space: Space, place: Place) -> Fit:
    dictionary = space.dictionary
    product = norm = splat(0.0)
    for run in range(dictionary.first[place.shape], dictionary.first[place.shape + 1]):
        at = locate(plane.gradient, dictionary, run, place.y, place.x)
        if at[0] >= 0:
            samples = load(dictionary.samples, (run, 0))
            product += load(plane.gradient, at) * samples
            norm += load(plane.weight, at) * samples * samples
    return Fit(total(product), total(norm) * _response(plane, space, place) + 1e-6)


@inline
def _response(plane: Plane, space: Space, place: Place) -> float:
    return plane.response[space.band[place.shape], place.y >> CELL_BITS, place.x >> CELL_BITS]


@inline
def _price(plane: Plane, place: Place) -> float:
    place_bits = plane.place_bits[place.y >> CELL_BITS, place.x >> CELL_BITS]
    return plane.bit_price * (plane.shape_bits[place.shape] + place_bits)


@inline
def _profit(plane: Plane, place: Place, fit: Fit) -> float:
    return fit.product * fit.product / fit.norm - _price(plane, place)


@inline
def _subtract(plane: Plane, space: Space, place: Place, coefficient: float) -> None:
    """Take an atom out of the gradient."""
    dictionary = space.dictionary
    gain = coefficient * _response(plane, space, place)
    for run in range(dictionary.first[place.shape], dictionary.first[place.shape + 1]):
        at = locate(plane.gradient, dictionary, run, place.y, place.x)
        if at[0] >= 0:
            atom = load(dictionary.samples, (run, 0)) * load(plane.weight, at)
            store(plane.gradient, at, load(plane.gradient, at) - atom * gain)


@inline
def _record(plane: Plane, space: Space, place: Place, coefficient: float) -> None:
    if coefficient != 0:
        draw_one(plane.change, space.dictionary, place.shape, place.y, place.x, coefficient)


@inline
def _place_of(atom: np.void) -> Place:
    return Place(to_int(atom["shape"]), to_int(atom["y"]), to_int(atom["x"]))


@inline
def _on_grid(plane: Plane, space: Space, shape: int, y: int, x: int) -> Place:
    """The nearest place inside the plane where the shape may sit."""
    bits = space.grid[shape]
    half = (1 << bits) >> 1
    y = min(max(y + half, 0), plane.gradient.shape[0] - 1) >> bits << bits
    x = min(max(x + half, 0), plane.width - 1) >> bits << bits
    return Place(to_int(shape), y, x)


@routine
def _climb(plane: Plane, space: Space, place: Place, fit: Fit, hope: float) -> tuple[Place, Fit]:
    """Go round the moves, repeating any that helps, until none does.

    The climb is given up if, after one round, the energy is under `hope` times the price.
    """
    best = _profit(plane, place, fit)
    previous = place
    move = failures = turns = 0
    while failures < space.move_count:
        step = space.moves[place.shape, move]
        if step[0] >= 0:
            trial = _on_grid(plane, space, step[0], place.y + step[1], place.x + step[2])
            if trial != place and trial != previous:
                trial_fit = _fit(plane, space, trial)
                profit = _profit(plane, trial, trial_fit)
                if profit > best:
                    previous, place, fit, best, failures = place, trial, trial_fit, profit, 0
                    continue
        move = move + 1 if move + 1 < space.move_count else 0
        failures += 1
        turns += 1
        if turns == 12 and best < (hope - 1) * _price(plane, place):
            break
    return place, fit


@inline
def _quantise(plane: Plane, fit: Fit) -> tuple[int, float]:
    """The level and coefficient of a new atom."""
    exact = fit.product / fit.norm
    if plane.step == 0:
        return 0, exact
    # Rounding leans toward zero, where levels are cheaper.
    level = max(int(abs(exact) / plane.step - plane.offset + 0.42), 1)
    coefficient = math.copysign((level + plane.offset) * plane.step, exact)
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
    plane: Plane,
    space: Space,
    candidates: np.ndarray,
    guard: float,
    hope: float,
    chosen: np.ndarray,
) -> int:
    """Climb from each candidate in turn, and fill `chosen` with the atoms that pay their way.

    The coherence guard: a candidate that overlaps the atoms chosen before it has lost its energy
    to them, and is passed over if less than `guard` times its price is left.
    """
    count = 0
    for candidate in candidates:
        place = _on_grid(plane, space, candidate["shape"], candidate["y"], candidate["x"])
        fit = _fit(plane, space, place)
        if fit.product * fit.product < guard * _price(plane, place) * fit.norm:
            continue
        place, fit = _climb(plane, space, place, fit, hope)
        level, coefficient = _quantise(plane, fit)
        if _energy_removed(fit, coefficient) > _price(plane, place):
            _subtract(plane, space, place, coefficient)
            _record(plane, space, place, coefficient)
            _write(chosen[count], place, level, coefficient)
            count += 1
    return count


@inline
def _refine(plane: Plane, space: Space, atom: np.void) -> None:
    """An atom of an earlier layer stays where it is; this layer may correct its coefficient."""
    place = _place_of(atom)
    fit = _fit(plane, space, place)
    held = atom["coefficient"] - atom["settled"]
    fit = Fit(fit.product + held * fit.norm, fit.norm)
    level, correction = 0, fit.product / fit.norm
    if plane.step > 0:
        level = round(correction / plane.step)
        correction = level * plane.step
        if _energy_removed(fit, correction) < plane.bit_price * plane.refinement_bits:
            level, correction = 0, 0.0
    if abs(correction - held) > 1e-4 * plane.step:
        _subtract(plane, space, place, correction - held)
        _record(plane, space, place, correction - held)
    _write(atom, place, level, atom["settled"] + correction)


@kernel
def revisit(
    plane: Plane, space: Space, atoms: np.ndarray, keep: float, margins: np.ndarray
) -> None:
    """Put each atom back, then move it, refit it, or drop it by zeroing its coefficient.

    An atom stays if it removes `keep` times its price; `margins` gets the ratio it reached.
    """
    for i, atom in enumerate(atoms):
        if atom["age"] > 0:
            _refine(plane, space, atom)
            margins[i] = np.inf
            continue
        origin, held = _place_of(atom), atom["coefficient"]
        _subtract(plane, space, origin, -held)
        place, fit = _climb(plane, space, origin, _fit(plane, space, origin), 0.0)
        level, coefficient = _quantise(plane, fit)
        margins[i] = _energy_removed(fit, coefficient) / _price(plane, place)
        if margins[i] < keep:
            level, coefficient = 0, 0.0
        _subtract(plane, space, place, coefficient)
        _write(atom, place, level, coefficient)
        if place == origin:
            _record(plane, space, place, atom["coefficient"] - held)
        else:
            _record(plane, space, origin, -held)
            _record(plane, space, place, coefficient)


@kernel
def squared_norms(plane: Plane, space: Space, atoms: np.ndarray, norms: np.ndarray) -> None:
    for i, atom in enumerate(atoms):
        norms[i] = _fit(plane, space, _place_of(atom)).norm


@kernel
def summits(
    plane: Plane, space: Space, candidates: np.ndarray, atoms: np.ndarray, norms: np.ndarray
) -> None:
    """Where a climb from each candidate ends, and the squared norm there. Nothing is taken."""
    for i, candidate in enumerate(candidates):
        place = _on_grid(plane, space, candidate["shape"], candidate["y"], candidate["x"])
        place, fit = _climb(plane, space, place, _fit(plane, space, place), 0.0)
        _write(atoms[i], place, 0, 0.0)
        norms[i] = fit.norm
