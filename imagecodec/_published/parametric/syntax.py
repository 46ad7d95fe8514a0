"""The packets of a list of parametric atoms (docs/format/published.md, "Parametric atoms").

Each packet holds a subset (M-Term Pursuit, section VIII-D) in one arithmetic code, whose adaptive
statistics run on from the packet before. A cut packet gives the atoms that are whole.
"""

from collections.abc import Iterator, Sequence
from enum import IntEnum
from itertools import pairwise

import numpy as np

from imagecodec._base import StreamError
from imagecodec._decoder import arithmetic, code_numbers, number_contexts
from imagecodec._published.packets import SPARE_BYTES, plain_packet
from imagecodec._published.parametric.quantisers import (
    DECAY_BITS,
    MAX_CODE,
    MAX_LEVEL,
    UniformQuantiser,
    dead_zone,
    exponential_bound,
    fastest_decay,
    uniform,
)
from imagecodec._published.parametric.shapes import ATOM, KEY, Sheet, shapes_of
from imagecodec._stream import ByteReader, Fields, Packet, read_fields, write_fields

MAX_ATOMS = 1 << 18
"""The format's limit, which bounds a decoder's memory."""

_POSITION, _SHAPE_KEY, _LEVEL, _SIGN = 0, slice(1, 5), 5, 6
"""The numbers of an atom, in the order sent. Each has its own statistics."""
_FIELDS = 7
_ATOM_KINDS = np.arange(_FIELDS)
_KINDS = _FIELDS + 3
_PREAMBLE_KINDS = np.arange(_FIELDS, _KINDS)
"""Ahead of a subset's atoms: their count, the reference level and the decay."""
_KEY_WEIGHTS = 256 ** np.arange(len(KEY))[::-1]
"""Each part of a shape's key fits a byte, so keys sort as these sums do."""
_BYTES_PER_ATOM = 64
"""Room in the encoder's buffer: seven numbers of at most 63 bits."""

_FIRST_SUBSET, _SUBSET_GROWTH = 96, 3
"""The fewest atoms in the first of several subsets, and the growth of their running total. Larger
subsets have shorter runs between positions, but a stream that is cut inside one is the worse."""


class AtomLayout(IntEnum):
    RUNS = 0
    """Subsets of falling energy, each sorted by position; a dead-zone quantiser."""
    BOUNDED = 1
    """Atoms by falling magnitude, with the exponentially bounded quantiser."""
    AS_GIVEN = 2
    """Atoms in the encoder's order; a dead-zone quantiser."""


def _head_syntax(fields: Fields) -> None:
    """The method's own head follows these fields."""
    fields.choice("layout", list(AtomLayout))
    fields.number("base", 0, MAX_CODE)
    fields.number("step", 0, MAX_CODE)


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


def _rows(atoms: np.ndarray, sheets: Sequence[Sheet], quantiser: UniformQuantiser) -> np.ndarray:
    """The seven numbers of each atom, before anything is taken from them."""
    rows = np.empty((len(atoms), _FIELDS), np.int64)
    owner = atoms["sheet"]
    rows[:, _POSITION] = _starts(sheets)[owner] + atoms["y"] * _widths(sheets)[owner] + atoms["x"]
    for index in np.unique(owner):
        shapes = shapes_of(sheets[index].design)
        rows[owner == index, _SHAPE_KEY] = _keys(shapes[atoms["shape"][owner == index]])
    rows[:, _LEVEL] = quantiser.levels(np.abs(atoms["coefficient"]))
    rows[:, _SIGN] = atoms["coefficient"] < 0
    return rows


def _write_subset(rows: np.ndarray, layout: AtomLayout, contexts: np.ndarray) -> bytes:
    if layout == AtomLayout.RUNS:
        rows = rows[np.argsort(rows[:, _POSITION], kind="stable")]
        rows[:, _POSITION] = np.diff(rows[:, _POSITION], prepend=0)
    levels = rows[:, _LEVEL]
    if layout == AtomLayout.BOUNDED:
        reference, decay = int(levels.max()), fastest_decay(levels)
        levels[:] = _bounds(reference, decay, len(rows)) - levels
    else:
        reference, decay = int(levels.min()), 0
        levels -= reference
    coder = arithmetic.encoder(_BYTES_PER_ATOM * (len(rows) + 1) + SPARE_BYTES)
    code_numbers(coder, contexts, _PREAMBLE_KINDS, np.array([len(rows), reference, decay]))
    code_numbers(coder, contexts, np.tile(_ATOM_KINDS, len(rows)), rows.ravel())
    return arithmetic.finish(coder)


def write_atoms(
    atoms: np.ndarray, sheets: Sequence[Sheet], layout: AtomLayout, head: bytes, levels: int = 0
) -> list[Packet]:
    """Quantise atoms to `levels` levels (0 chooses) and code them; `head` is the method's own."""
    if not len(atoms):
        return []
    magnitudes = np.abs(atoms["coefficient"])
    quantiser = (uniform if layout == AtomLayout.BOUNDED else dead_zone)(magnitudes, levels)
    if layout != AtomLayout.AS_GIVEN:
        atoms = atoms[np.argsort(-magnitudes, kind="stable")]
    rows, contexts = _rows(atoms, sheets, quantiser), number_contexts(_KINDS)
    head = write_fields(_head_syntax, layout=layout, **quantiser._asdict()) + head
    codes = [_write_subset(rows[subset], layout, contexts) for subset in _subsets(len(rows))]
    return [plain_packet(code, head, index) for index, code in enumerate(codes)]


def read_head(packets: Sequence[Packet]) -> tuple[AtomLayout, UniformQuantiser, ByteReader]:
    """The layout, the quantiser, and a reader of the method's own head."""
    reader = ByteReader(packets[0].head)
    values = read_fields(_head_syntax, reader)
    return values.pop("layout"), UniformQuantiser(**values), reader


def _read_subset(packet: Packet, layout: AtomLayout, contexts: np.ndarray, room: int) -> np.ndarray:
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
    if layout == AtomLayout.RUNS:
        rows[:, _POSITION] = np.cumsum(rows[:, _POSITION])
    if layout == AtomLayout.BOUNDED:
        rows[:, _LEVEL] = _bounds(reference, decay, whole) - rows[:, _LEVEL]
    else:
        rows[:, _LEVEL] += reference
    return rows


def _shape_numbers(keys: np.ndarray, sheet: Sheet) -> np.ndarray:
    known = _keys(shapes_of(sheet.design))
    found = np.searchsorted(known @ _KEY_WEIGHTS, keys @ _KEY_WEIGHTS).clip(max=len(known) - 1)
    if (known[found] != keys).any():
        raise StreamError("an atom has a shape that is not in the dictionary")
    return found


def read_atoms(packets: Sequence[Packet], sheets: Sequence[Sheet]) -> np.ndarray:
    """The atoms of one or more packets, each checked to lie on its sheet and in its dictionary."""
    layout, quantiser, _ = read_head(packets)
    rows, contexts = np.empty((0, _FIELDS), np.int64), number_contexts(_KINDS)
    for packet in packets:
        rows = np.vstack([rows, _read_subset(packet, layout, contexts, MAX_ATOMS - len(rows))])
    positions, levels, signs, starts = (
        rows[:, _POSITION],
        rows[:, _LEVEL],
        rows[:, _SIGN],
        _starts(sheets),
    )
    if (positions >= starts[-1]).any():
        raise StreamError("an atom lies outside the picture")
    if ((levels < 0) | (levels > MAX_LEVEL) | (signs > 1)).any():
        raise StreamError("a coefficient is out of range")
    atoms = np.empty(len(rows), ATOM)
    atoms["sheet"] = owner = np.searchsorted(starts, positions, side="right") - 1
    atoms["y"], atoms["x"] = np.divmod(positions - starts[owner], _widths(sheets)[owner])
    for index in np.unique(owner):
        atoms["shape"][owner == index] = _shape_numbers(
            rows[owner == index, _SHAPE_KEY], sheets[index]
        )
    atoms["coefficient"] = quantiser.magnitudes(levels) * (1 - 2 * signs)
    return atoms
