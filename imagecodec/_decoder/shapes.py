"""Drawing shaped atoms, in integers (docs/format/synthesis.md#shapes).

A shape's samples are interpolated from its family's table the first time that an atom has that
shape. They are kept as runs, each one vector of a row, so that a slanted shape wastes few.
"""

import math
import threading
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from imagecodec._decoder.atoms import whole_coefficients
from imagecodec._decoder.planes import SUM_BITS
from imagecodec._decoder.shape_tables import TABLE_BITS, table_of_family
from imagecodec._kernels import LANES, MARGIN, aligned_zeros, inline, kernel, load, store
from imagecodec._stream import ANGLES, COEFFICIENT_BITS, EXTENT_UNIT, SAMPLE, TABLE_SIDE, Dictionary

KEPT_DICTIONARIES = 4
"""The samples of one can take megabytes, so only those of the latest few are kept."""

_TURN_BITS, POSITION_BITS, _FRACTION_BITS = 14, 16, 8
"""The fractional bits of a cosine, of a position in a table, and of what interpolation uses."""
_THETAS = np.pi * np.arange(ANGLES) / ANGLES
_COSINES, _SINES = np.rint((1 << _TURN_BITS) * np.array([np.cos(_THETAS), np.sin(_THETAS)]))
TABLE_CENTRE = ((TABLE_SIDE + 1 << POSITION_BITS) + (1 << POSITION_BITS - _FRACTION_BITS)) // 2
"""With half of what interpolation drops, so that a position is rounded to the nearest."""
_LEAST_NORM = 819
"""A twentieth of a table's peak. A user's shape may all but vanish between the samples."""


class Footprint(NamedTuple):
    """How a shape lies over its table. Every field is an integer, or an array of them."""

    across_x: int
    across_y: int
    """How far one sample to the right, and one down, move along a row of the table."""
    along_x: int
    along_y: int
    """The same, down a column of the table."""
    reach_x: int
    reach_y: int
    """In samples from its centre. The shape is zero beyond them."""


class SampledRuns(NamedTuple):
    """Shape k owns the runs from `spans[k, 0]` up to `spans[k, 1]`."""

    spans: np.ndarray
    offsets: np.ndarray
    """For each run, the (row, column) of its first sample, from the shape's centre."""
    samples: np.ndarray
    """For each run, LANES samples on the scale of the table."""


def footprints_of(dictionary: Dictionary) -> np.ndarray:
    """[shape, field of `Footprint`]"""
    shapes = dictionary.shapes
    halves = np.array([(family.half_width, family.half_length) for family in dictionary.families])
    across, along = halves[shapes["family"]].T * np.array([shapes["width"], shapes["length"]])
    cos, sin = (table[shapes["angle"]].astype(np.int64) for table in (_COSINES, _SINES))
    # Half of the table, in positions, lies over `across` or `along` parts of a sample.
    half = (TABLE_SIDE // 2 << POSITION_BITS) * EXTENT_UNIT * SAMPLE >> _TURN_BITS
    steps = cos * half // across, sin * half // across, -sin * half // along, cos * half // along
    corners = abs(cos) * across + abs(sin) * along, abs(sin) * across + abs(cos) * along
    # Interpolation reaches half a cell past the table; a whole one allows for rounding too.
    unit = (EXTENT_UNIT * SAMPLE << _TURN_BITS) * TABLE_SIDE
    return np.column_stack([*steps, *(corner * (TABLE_SIDE + 2) // unit for corner in corners)])


@inline
def interpolated(table: np.ndarray, row: int, column: int) -> int:
    """The value at a position in a table, from the four cells around it."""
    j, i = np.uint64(row >> POSITION_BITS), np.uint64(column >> POSITION_BITS)
    if j > TABLE_SIDE or i > TABLE_SIDE:  # as is a negative one, once it is unsigned
        return 0
    drop, whole, one = POSITION_BITS - _FRACTION_BITS, 1 << _FRACTION_BITS, np.uint64(1)
    down, right = row >> drop & whole - 1, column >> drop & whole - 1
    above = table[j, i] * (whole - right) + table[j, i + one] * right
    below = table[j + one, i] * (whole - right) + table[j + one, i + one] * right
    return above * (whole - down) + below * down + whole * whole // 2 >> 2 * _FRACTION_BITS


@kernel
def _sample(
    table: np.ndarray, lie: Footprint, runs: SampledRuns, run: int, row: np.ndarray
) -> tuple[int, int]:
    """Fill runs from `run` on. Returns the next free run, and the sum of the squared samples."""
    energy = 0
    for y in range(-lie.reach_y, lie.reach_y + 1):
        first, end = len(row), 0
        for at in range(2 * lie.reach_x + LANES):
            x = at - lie.reach_x
            across, along = x * lie.across_x + y * lie.across_y, x * lie.along_x + y * lie.along_y
            row[at] = value = interpolated(table, TABLE_CENTRE + along, TABLE_CENTRE + across)
            if value:
                first, end, energy = min(first, at), at + 1, energy + value * value
        for at in range(first, end, LANES):
            runs.offsets[run, 0], runs.offsets[run, 1] = y, at - lie.reach_x
            store(runs.samples, (run, 0), load(row, at))
            run += 1
    return run, energy


@inline
def runs_between(first: int, end: int) -> range:
    """Unsigned numbers, so that the code which indexes by them need not allow for negative ones."""
    return range(np.uint64(first), np.uint64(end))


@inline
def locate(picture: np.ndarray, offsets: np.ndarray, run: int, y: int, x: int) -> tuple[bool, int]:
    """Whether a run of the atom at (y, x) lies in a padded picture, and its flat index there."""
    (height, width), row = picture.shape, y + offsets[run, 0]
    column = x + MARGIN + offsets[run, 1]
    within = np.uint64(row) < np.uint64(height) and np.uint64(column) <= np.uint64(width - LANES)
    return bool(within), row * width + column


@kernel
def _draw(sums: np.ndarray, runs: SampledRuns, atoms: np.ndarray, gains: np.ndarray) -> None:
    """sums += sample * gain >> TABLE_BITS, with the gain in two parts so that 32 bits will do."""
    for i, atom in enumerate(atoms):
        high, low = gains[i] >> TABLE_BITS, gains[i] & (1 << TABLE_BITS) - 1
        shape, y, x = atom["shape"], atom["y"], atom["x"]
        for run in runs_between(runs.spans[shape, 0], runs.spans[shape, 1]):
            within, at = locate(sums, runs.offsets, run, y, x)
            if within:
                samples = load(runs.samples, (run, 0))
                store(sums, at, load(sums, at) + samples * high + (samples * low >> TABLE_BITS))


class SampledShapes:
    """The samples of those shapes of a dictionary that have been asked for so far."""

    def __init__(self, dictionary: Dictionary) -> None:
        self.tables = np.array([table_of_family(family) for family in dictionary.families])
        self.footprints = footprints_of(dictionary)
        self.norms = np.zeros(len(self.footprints), np.int64)
        """The Euclidean norm of each shape's samples, or 0 until it has been sampled."""
        self._families, self._used = dictionary.shapes["family"], 0
        # A row of n samples takes at most n / LANES + 1 runs, and a rectangle's rows hold its area
        # and at most one sample more each. Memory is taken only where this is written to.
        rows = 2 * Footprint(*self.footprints.T).reach_y + 1
        most = int(np.sum(2 * dictionary.shapes["area"] // LANES + 2 * rows))
        self.runs = SampledRuns(
            np.zeros((len(self.norms), 2), np.int32),
            np.zeros((most, 2), np.int16),
            aligned_zeros((most, LANES), np.int16),
        )
        self._lock = threading.Lock()

    def sample(self, shapes: np.ndarray) -> None:
        """Make some shapes ready to draw. New ones get their runs in rising order."""
        with self._lock:
            for shape in np.unique(shapes[self.norms[shapes] == 0]).tolist():
                lie, first = Footprint(*self.footprints[shape].tolist()), self._used
                table = self.tables[self._families[shape]]
                row = np.empty(2 * lie.reach_x + LANES, np.int32)
                self._used, energy = _sample(table, lie, self.runs, first, row)
                self.runs.spans[shape] = first, self._used
                self.norms[shape] = max(math.isqrt(energy), _LEAST_NORM)

    def draw(self, sums: np.ndarray, atoms: np.ndarray) -> None:
        """Add shaped atoms to padded sums. What spills over the sides is left in the margins."""
        self.sample(atoms["shape"])
        coefficients = whole_coefficients(atoms["coefficient"]).astype(np.int64)
        scaled = coefficients << SUM_BITS + TABLE_BITS - COEFFICIENT_BITS
        _draw(sums, self.runs, atoms, scaled // self.norms[atoms["shape"]])


sampled_shapes = lru_cache(KEPT_DICTIONARIES)(SampledShapes)
