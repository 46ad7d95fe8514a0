"""The encoder of the method `genetic`: matching pursuit from a small picture up (sections II, IV).

Each layer has twice the size and twice the atoms of the one before. Its atoms are carried to the
next by doubling their parameters (equation 20), so the stream holds ordinary parametric atoms of
the full picture, and the shared decoder draws them with no upsampling.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy.fft import dctn
from scipy.ndimage import correlate1d
from scipy.signal import firwin

from imagecodec._base import InputError
from imagecodec._published.genetic.evolution import Evolution, GeneSpace, shape_table
from imagecodec._published.genetic.stencils import Residual, Stencils, subtract
from imagecodec._published.options import MAX_SEED, check_whole
from imagecodec._published.parametric.goals import Atom, Expansion, Packing, meet
from imagecodec._published.parametric.shapes import (
    ATOM,
    GAUSSIAN,
    MAX_ANGLES,
    MAX_OCTAVES,
    MAX_STEPS,
    DictionaryDesign,
    Sheet,
    design_for,
    shapes_of,
)
from imagecodec._published.parametric.syntax import MAX_ATOMS, AtomLayout
from imagecodec._still import Encoded, Goal, Signal

_BITS_PER_ATOM = 22
"""About what an atom costs in this stream; it turns a size into a guess of their number."""
_COSINES_PER_ATOM = 3
"""Roughly how many DCT terms do the work of one atom; it turns a PSNR into such a guess."""
_HALF_BAND_TAPS = 11
"""Of the low-pass filter before each halving. It is odd, so that the filter shifts nothing."""
_MAX_POPULATION, _MAX_GENERATIONS = 1001, 1000
"""They bound the random numbers that are drawn for one atom to about 50 MB."""
_FLOOR = 1 / 16
"""In levels of the samples. A smaller atom is not worth sending."""
_MOST_FAILURES = 100
"""A layer ends after this many searches in a row have found nothing above the floor."""


def encode(
    signal: Signal,
    goal: Goal,
    *,
    population: int = 21,
    generations: int = 50,
    layers: int = 3,
    steps: int = 2,
    angles: int = 18,
    seed: int = 0,
) -> Encoded:
    """`steps` is the number of scales in an octave. A small picture gets fewer `layers`."""
    check_whole("population", population, 3, _MAX_POPULATION)
    if population % 2 == 0:
        raise InputError(f"population is {population}; it must be odd")
    check_whole("generations", generations, 1, _MAX_GENERATIONS)
    check_whole("layers", layers, 1, MAX_OCTAVES)
    check_whole("steps", steps, 1, MAX_STEPS)
    check_whole("angles", angles, 1, MAX_ANGLES)
    check_whole("seed", seed, 0, MAX_SEED)
    planes = np.array(signal)
    size = planes.shape[1], planes.shape[2]
    sheet = Sheet(*size, design_for(size, steps, angles))
    layers = min(layers, sheet.design.ridges // steps)
    share = min(_expected_atoms(planes, goal), MAX_ATOMS) // (2**layers - 1)
    evolution = Evolution(population, generations, seed)
    pursuit = _layered(planes, sheet, layers, share, evolution, _FLOOR / goal.unit)
    packing = Packing([sheet] * len(planes), AtomLayout.RUNS, sheet.design.to_bytes())
    return meet(goal, signal, Expansion(pursuit).first, packing)


def _expected_atoms(planes: np.ndarray, goal: Goal) -> int:
    """A guess, which only sets the shares of the small layers; the last goes on to the goal."""
    if goal.atoms is not None:
        return goal.atoms
    if goal.size is not None:
        return 8 * goal.size // _BITS_PER_ATOM
    assert goal.error is not None
    energies = np.sort(dctn(planes.astype(float), axes=(1, 2), norm="ortho") ** 2, axis=None)
    return int((np.cumsum(energies) > goal.error * planes.size).sum()) // _COSINES_PER_ATOM


def _layered(
    planes: np.ndarray, sheet: Sheet, layers: int, share: int, evolution: Evolution, floor: float
) -> Iterator[Atom]:
    """The atoms of every layer, at the full size; the smallest layer has `share` of them."""
    stencils, table = Stencils.of(sheet), shape_table(sheet.design)
    pyramid = [planes]
    while len(pyramid) < layers:
        pyramid.append(halved(pyramid[-1]))
    atoms = np.zeros(0, ATOM)
    for level in reversed(range(layers)):
        residual = Residual.of(pyramid[level])
        subtract(residual, stencils, atoms)
        scales = sheet.design.ridges - level * sheet.design.steps
        space = GeneSpace.of(residual, stencils, table[:scales, : scales + 1])
        pursuit = pursue(space, evolution, floor)
        if level:
            found = np.array(list(islice(pursuit, share << layers - 1 - level)), ATOM)
            atoms = doubled(np.concatenate([atoms, found]), sheet.design)
    yield from map(Atom._make, atoms.tolist())
    yield from pursuit


def pursue(space: GeneSpace, evolution: Evolution, floor: float) -> Iterator[Atom]:
    """Matching pursuit. The residual loses each atom when the next one is asked for."""
    failures = 0
    while failures < _MOST_FAILURES:
        atom = evolution.fittest(space)
        failures = failures + 1 if abs(atom.coefficient) < floor else 0
        if not failures:
            yield atom
            subtract(space.residual, space.stencils, np.array([atom], ATOM))


def halved(planes: np.ndarray) -> np.ndarray:
    """Sample i of the result lies on sample 2i, as `doubled` assumes."""
    half_band = firwin(_HALF_BAND_TAPS, 0.5)
    rows = correlate1d(planes, half_band, axis=1, mode="mirror")[:, ::2]
    return correlate1d(rows, half_band, axis=2, mode="mirror")[:, :, ::2]


def doubled(atoms: np.ndarray, design: DictionaryDesign) -> np.ndarray:
    """Equation 20: the same atoms in a picture of twice the size."""
    shapes, result = shapes_of(design)[atoms["shape"]], atoms.copy()
    across = shapes["scale"] + design.steps
    along = np.where(shapes["family"] == GAUSSIAN, 0, across + shapes["variant"] + 1)
    result["shape"] = shape_table(design)[across, along, shapes["angle"]]
    for name in ("y", "x", "coefficient"):
        result[name] *= 2
    return result
