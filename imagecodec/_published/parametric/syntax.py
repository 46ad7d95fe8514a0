"""The packets of a list of parametric atoms.

The head holds varints: the `Layout`, then the quantiser's base and step. Whatever else a method
needs (its dictionary, for one) follows.

Each packet holds a subset in one arithmetic code, whose adaptive statistics run on from the
packet before. It has three numbers (count, reference level, decay), then seven for each atom:

    position   among the samples of all sheets, in raster order; under RUNS, less the one before
    family, scale, variant, angle    the key of its shape
    level      less the reference; under BOUNDED, taken from the `exponential_bound` instead
    sign       1 for negative

A cut packet gives the atoms that are whole.
"""

from collections.abc import Iterator, Sequence
from enum import IntEnum
from itertools import pairwise

import numpy as np

from imagecodec._bytes import ByteReader, varints
from imagecodec._entropy import arithmetic
from imagecodec._entropy.counts import code_numbers, number_contexts
from imagecodec._errors import StreamError
from imagecodec._packets import Packet
from imagecodec._published.parametric.quantisers import (
    DECAY_BITS,
    MAX_LEVEL,
    Quantiser,
    dead_zone,
    exponential_bound,
    fastest_decay,
    uniform,
)
from imagecodec._published.parametric.shapes import ATOM, KEY, Sheet, shapes_of

MAX_ATOMS = 1 << 18

_FIELDS = 7
_ATOM_KINDS = np.arange(_FIELDS)
_PREAMBLE_KINDS = np.arange(_FIELDS, _FIELDS + 3)
_FIRST_SUBSET = 96
_SUBSET_GROWTH = 3


class Layout(IntEnum):
    RUNS = 0
    """Subsets of falling energy, each sorted by position; a dead-zone quantiser."""
    BOUNDED = 1
    """Atoms by falling magnitude, with the exponentially bounded quantiser."""
    AS_GIVEN = 2
    """Atoms in the encoder's order; a dead-zone quantiser."""


def _starts(sheets: Sequence[Sheet]) -> np.ndarray:
    return np.cumsum([0, *(sheet.height * sheet.width for sheet in sheets)])


def _widths(sheets: Sequence[Sheet]) -> np.ndarray:
    return np.array([sheet.width for sheet in sheets])


def _keys(shapes: np.ndarray) -> np.ndarray:
    return np.column_stack([shapes[name] for name in KEY]).astype(np.int64)


def _bounds(reference: int, decay: int, count: int) -> np.ndarray:
    return np.fromiter(exponential_bound(reference, decay), np.int64, count)


def _subsets(count: int) -> Iterator[slice]:
    """Each is a few times the size of the one before, and none is a small remainder."""
    ends = [count]
    while ends[-1] >= _SUBSET_GROWTH * _FIRST_SUBSET:
        ends.append(ends[-1] // _SUBSET_GROWTH)
    return (slice(*pair) for pair in pairwise([0, *reversed(ends)]))


def _rows(atoms: np.ndarray, sheets: Sequence[Sheet], quantiser: Quantiser) -> np.ndarray:
    """The seven numbers of each atom, before anything is taken from them."""
    rows = np.empty((len(atoms), _FIELDS), np.int64)
    owner = atoms["sheet"]
    rows[:, 0] = _starts(sheets)[owner] + atoms["y"] * _widths(sheets)[owner] + atoms["x"]
    for index in np.unique(owner):
        shapes = shapes_of(sheets[index].design)
        rows[owner == index, 1:5] = _keys(shapes[atoms["shape"][owner == index]])
    rows[:, 5] = quantiser.levels(np.abs(atoms["coefficient"]))
    rows[:, 6] = atoms["coefficient"] < 0
    return rows


def _write_subset(rows: np.ndarray, layout: Layout, contexts: np.ndarray) -> bytes:
    if layout == Layout.RUNS:
        rows = rows[np.argsort(rows[:, 0], kind="stable")]
        rows[:, 0] = np.diff(rows[:, 0], prepend=0)
    levels = rows[:, 5]
    if layout == Layout.BOUNDED:
        reference, decay = int(levels.max()), fastest_decay(levels)
        levels[:] = _bounds(reference, decay, len(rows)) - levels
    else:
        reference, decay = int(levels.min()), 0
        levels -= reference
    coder = arithmetic.encoder(64 * (len(rows) + 4))
    code_numbers(coder, contexts, _PREAMBLE_KINDS, np.array([len(rows), reference, decay]))
    code_numbers(coder, contexts, np.tile(_ATOM_KINDS, len(rows)), rows.ravel())
    return arithmetic.finish(coder)


def write_atoms(
    atoms: np.ndarray, sheets: Sequence[Sheet], layout: Layout, head: bytes, levels: int = 0
) -> list[Packet]:
    """Quantise atoms to `levels` levels (0 chooses) and code them; `head` is the method's own."""
    if not len(atoms):
        return []
    magnitudes = np.abs(atoms["coefficient"])
    quantiser = (uniform if layout == Layout.BOUNDED else dead_zone)(magnitudes, levels)
    if layout != Layout.AS_GIVEN:
        atoms = atoms[np.argsort(-magnitudes, kind="stable")]
    rows, contexts = _rows(atoms, sheets, quantiser), number_contexts(_FIELDS + 3)
    head = varints(layout) + quantiser.to_bytes() + head
    codes = [_write_subset(rows[subset], layout, contexts) for subset in _subsets(len(rows))]
    return [
        Packet(0, index, 0, 1, index == 0, (code,), b"" if index else head)
        for index, code in enumerate(codes)
    ]


def read_head(packets: Sequence[Packet]) -> tuple[Layout, Quantiser, ByteReader]:
    """The layout, the quantiser, and a reader of the method's own head."""
    reader = ByteReader(packets[0].head)
    return Layout(reader.bounded("layout", 0, len(Layout) - 1)), Quantiser.read(reader), reader


def _read_subset(packet: Packet, layout: Layout, contexts: np.ndarray, room: int) -> np.ndarray:
    coder = arithmetic.decoder(packet.segments[0], cut=packet.cut)
    preamble = np.zeros(len(_PREAMBLE_KINDS), np.int64)
    if code_numbers(coder, contexts, _PREAMBLE_KINDS, preamble) < len(preamble):
        preamble[:] = 0
    count, reference, decay = map(int, preamble)
    if count > room:
        raise StreamError(f"the stream has more atoms than the limit of {MAX_ATOMS:,}")
    if decay > 1 << DECAY_BITS:
        raise StreamError("the bound on the coefficients rises")
    numbers = np.zeros(count * _FIELDS, np.int64)
    whole = code_numbers(coder, contexts, np.tile(_ATOM_KINDS, count), numbers) // _FIELDS
    if arithmetic.has_run_dry(coder) and not packet.cut:
        raise StreamError("a packet ends before its atoms do")
    rows = numbers.reshape(count, _FIELDS)[:whole]
    if layout == Layout.RUNS:
        rows[:, 0] = np.cumsum(rows[:, 0])
    if layout == Layout.BOUNDED:
        rows[:, 5] = _bounds(reference, decay, whole) - rows[:, 5]
    else:
        rows[:, 5] += reference
    return rows


def _shape_numbers(keys: np.ndarray, sheet: Sheet) -> np.ndarray:
    known, weights = _keys(shapes_of(sheet.design)), 1 << np.array([24, 16, 8, 0])
    found = np.searchsorted(known @ weights, keys @ weights).clip(max=len(known) - 1)
    if (known[found] != keys).any():
        raise StreamError("an atom has a shape that is not in the dictionary")
    return found


def read_atoms(packets: Sequence[Packet], sheets: Sequence[Sheet]) -> np.ndarray:
    """The atoms of one or more packets, each checked to lie on its sheet and in its dictionary."""
    layout, quantiser, _ = read_head(packets)
    rows, contexts = np.empty((0, _FIELDS), np.int64), number_contexts(_FIELDS + 3)
    for packet in packets:
        rows = np.vstack([rows, _read_subset(packet, layout, contexts, MAX_ATOMS - len(rows))])
    positions, levels, signs, starts = rows[:, 0], rows[:, 5], rows[:, 6], _starts(sheets)
    if (positions >= starts[-1]).any():
        raise StreamError("an atom lies outside the picture")
    if ((levels < 0) | (levels > MAX_LEVEL) | (signs > 1)).any():
        raise StreamError("a coefficient is out of range")
    atoms = np.empty(len(rows), ATOM)
    atoms["sheet"] = owner = np.searchsorted(starts, positions, side="right") - 1
    atoms["y"], atoms["x"] = np.divmod(positions - starts[owner], _widths(sheets)[owner])
    for index in np.unique(owner):
        atoms["shape"][owner == index] = _shape_numbers(rows[owner == index, 1:5], sheets[index])
    atoms["coefficient"] = quantiser.magnitudes(levels) * (1 - 2 * signs)
    return atoms
