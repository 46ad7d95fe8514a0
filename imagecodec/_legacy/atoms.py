"""Reading shaped atoms: their steps, their subsets, and version 1's corrections to them.

A subset holds the atoms whose levels lie in one range. Strip by strip, quadtrees say which 4x4
cells hold any. Then come the form, angle, exact place and level of each atom in such a cell. See
docs/format/old/atoms.md.
"""

from collections.abc import Sequence
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

import numpy as np

from imagecodec._kernels import (
    by_reference,
    cell_of,
    inline,
    kernel,
    largest_level,
    routine,
    to_int,
)
from imagecodec._legacy.coding import (
    COUNT_NODES,
    OldDecoder,
    OldModel,
    bit_length,
    bits_so_far,
    give_up,
    observe_with,
    ran_dry,
    read_bit,
    read_count,
    read_counted,
    read_raw,
    read_sign,
    read_tree,
    read_unary,
    trained_model,
)
from imagecodec._legacy.neighbourhood import (
    CELL_BITS,
    TOP_LEVEL,
    OldNeighbourhood,
    OldShapeTables,
    look_around,
    remember,
)
from imagecodec._legacy.shapes import ANGLES, ELONGATIONS, ROLES, SCALES

_ATOM = np.dtype(
    [
        ("subband", np.int32),
        ("shape", np.int32),  # a row of the dictionary's shapes, or negative for a cosine
        ("y", np.int32),
        ("x", np.int32),
        ("coefficient", np.float32),
        ("level", np.int32),  # its signed quantiser index
        ("layer", np.int32),  # the quality layer that sent it
        ("subset", np.int32),  # the packet that sent it
        ("bits", np.float32),  # what it took there, with the empty cells before it
    ]
)
_STRIP = np.dtype([(name, np.int64) for name in ("subband", "top", "bottom", "history")])
"""A strip is some rows of tiles. Strips with the same history share their running means."""
_STRIP_BITS = 6
_WEIGHTS = {1: "atoms.npz", 2: "atoms_v2.npz"}

MAX_LEVEL, _MAX_STEP_CODE = (1 << 24) - 1, 255
_UNIT_CODE, _CODES_PER_OCTAVE, _LEVEL_OFFSET = 96, 8, 0.45
"""A step is 2 ** ((code - 96) / 8), and a positive level q stands for q + 0.45 steps."""
_SCALE_BITS, _SCALE_CLASSES, _MAGNITUDE_CLASSES = 4, 8, 5
_ONE, _OCCUPANCY_MEMORY, _CORRECTION_MEMORY = 1 << 16, 6, 4
"""Running means are in units of 1 / _ONE, and forget over 2 ** memory values."""
ATOM_NODE_GROUPS = (
    ("position", 3 * (TOP_LEVEL + 1) * 8),
    ("position", 3),
    ("position", 2),
    ("shape", 1 << _SCALE_BITS),
    ("shape", _SCALE_CLASSES * ROLES),
    ("shape", _SCALE_CLASSES * ROLES * ELONGATIONS),
    ("shape", 3 * ANGLES),
    ("coefficient", ROLES),
    ("coefficient", _MAGNITUDE_CLASSES * COUNT_NODES),
    ("coefficient", 1 + COUNT_NODES),
    ("coefficient", 1 + COUNT_NODES),
)
"""This says what each run of output nodes is spent on, and how long it is."""
_STARTS = list(accumulate((length for _, length in ATOM_NODE_GROUPS), initial=0))
_OCCUPIED, _ANY, _ANOTHER, _SCALE, _ROLE, _ELONGATION, _ANGLE = _STARTS[:7]
_SIGN, _MAGNITUDE, _CORRECTION, _STEP = _STARTS[7:-1]
_COARSE_NET, _FINE_NET, _FORM_NET, _POSE_NET, _CORRECTION_NET, _SUBBAND_NET = range(6)
_KIND, _COLOUR, _SUBSET, _DENSITY, _HINT = range(5)


def no_atoms(count: int = 0) -> np.ndarray:
    return np.zeros(count, _ATOM)


def joined(parts: Sequence[np.ndarray]) -> np.ndarray:
    """Concatenate atoms as plain words, because numpy is slow to match up structured types."""
    return np.concatenate([part.view(np.int32) for part in parts]).view(_ATOM)


class OldSubset(NamedTuple):
    """The range of the magnitudes of a subset's levels, and its quality layer and packet."""

    lowest: int
    highest: int
    layer: int
    packet: int


@by_reference
class _OldAtomReading(NamedTuple):
    decoder: OldDecoder
    model: OldModel
    near: OldNeighbourhood
    tables: OldShapeTables
    variant_counts: np.ndarray
    """[role, variant, decision], as `read_counted` keeps them."""
    subset: OldSubset
    atoms: np.ndarray
    """Room for the atoms that are read, or the atoms that are to be corrected."""
    recent: np.ndarray
    """[history, level of the quadtree]: the share of its recent cells that were occupied."""
    filled: np.ndarray
    """For each level, whether an earlier quadrant of the same parent was occupied."""
    charged: np.ndarray
    """One number: the bits that had been read at the end of the last atom."""


@inline
def _half_octaves(value: int) -> int:
    return bit_length(value * value)


@inline
def _alignment(y: int, x: int) -> int:
    """How coarse a grid a cell lies on. This is a context, since large shapes sit on such grids."""
    bits = (y | x) >> CELL_BITS | 8
    return bit_length(bits & -bits) - 1


@routine
def _enter_subband(reading: _OldAtomReading, p: int) -> None:
    """Set the tags that hold for a whole subband (old/atoms.md#tags)."""
    model, subband, subset = reading.model, reading.near.subbands[p], reading.subset
    model.tags[_KIND], model.tags[_COLOUR] = subband["kind"], subband["colour"]
    size = min(_half_octaves(subset.lowest), 7)
    width = 2 if subset.highest == MAX_LEVEL else subset.highest > subset.lowest
    model.tags[_SUBSET] = size + (24 if subset.layer else 8 * width)
    density = (subband["atom_count"] << 16) // (subband["height"] * subband["width"])
    model.tags[_DENSITY], model.tags[_HINT] = _half_octaves(min(density, 1 << 16)), 0
    for i in range(len(model.inputs)):
        model.inputs[i] = 0


@routine
def _read_form(reading: _OldAtomReading) -> tuple[int, int, int]:
    """Read a shape's family, scale and elongation."""
    decoder, model, variants = reading.decoder, reading.model, reading.tables.variants
    scale = read_tree(decoder, model, _SCALE, _SCALE_BITS)
    row, role, variant = min(scale, _SCALE_CLASSES - 1) * ROLES, -1, 0
    for following in range(ROLES):
        if variants[following]:
            if role >= 0 and not read_bit(decoder, model, _ROLE + row + role):
                break
            role = following
    # Only a user's dictionary has several families of one role (old/version2.md#dictionaries).
    while variant + 1 < variants[role]:
        counts = reading.variant_counts[role, variant]
        stop, go = counts[0], counts[1]
        more = read_counted(decoder, counts)
        model.spent[_ROLE] += np.log2((stop + go) / (go if more else stop))
        if not more:
            break
        variant += 1
    nodes = _ELONGATION + (row + role) * ELONGATIONS
    elongation = read_unary(decoder, model, nodes, ELONGATIONS - 1)
    return reading.tables.families[role, variant], scale, elongation


@routine
def _read_atom(reading: _OldAtomReading, atom: np.void, p: int, y: int, x: int, order: int) -> None:
    """Read the form, angle, place and level of the `order`-th atom of the cell at (y, x)."""
    decoder, model, subset, tables = reading.decoder, reading.model, reading.subset, reading.tables
    family, scale, elongation = _read_form(reading)
    if scale >= SCALES or tables.by_parameters[family, scale, elongation, 0] < 0:
        give_up(decoder)
        return
    form = tables.shapes[tables.by_parameters[family, scale, elongation, 0]]
    observe_with(model, _POSE_NET, (form["role"], scale, elongation, order))
    bits, grid = form["angle_bits"], min(form["grid"], CELL_BITS)
    angle = read_tree(decoder, model, _ANGLE + max(bits - 3, 0) * ANGLES, bits) * (ANGLES >> bits)
    y += read_raw(decoder, CELL_BITS - grid) << grid
    x += read_raw(decoder, CELL_BITS - grid) << grid
    nodes = _MAGNITUDE + min(bit_length(subset.lowest) - 1, _MAGNITUDE_CLASSES - 1) * COUNT_NODES
    size = subset.lowest + read_count(decoder, model, nodes, subset.highest - subset.lowest)
    atom["level"] = read_sign(decoder, model, _SIGN + form["role"], size)
    atom["subband"], atom["y"], atom["x"] = p, y, x
    atom["shape"] = tables.by_parameters[family, scale, elongation, angle]
    if y >= reading.near.subbands[p]["height"] or x >= reading.near.subbands[p]["width"]:
        give_up(decoder)


@routine
def _read_cell(reading: _OldAtomReading, done: int, p: int, y: int, x: int) -> int:
    """Read the atoms of a cell that has some, and return the new count of atoms done."""
    decoder, model, previous_scale, order = reading.decoder, reading.model, 0, 0
    while done < len(reading.atoms):
        atom = reading.atoms[done]
        model.tags[_HINT] = look_around(reading.near, p, 0, y, x, model.inputs)
        observe_with(model, _FORM_NET, (_alignment(y, x), previous_scale, 0, order))
        _read_atom(reading, atom, p, y, x, order)
        if ran_dry(decoder):
            return done
        spent = bits_so_far(decoder)
        atom["bits"], reading.charged[0] = spent - reading.charged[0], spent
        remember(reading.near, reading.tables, atom)
        done, previous_scale = done + 1, reading.tables.shapes[atom["shape"]]["scale"] + 1
        if not read_bit(decoder, model, _ANOTHER + min(order, 1)):
            return done
        order += 1
    give_up(decoder)
    return done


@routine
def _read_occupied(
    reading: _OldAtomReading, strip: np.void, level: int, y: int, x: int, z: int
) -> int:
    """Read whether a cell of a quadtree holds any atom."""
    p, history, recent = strip["subband"], strip["history"], reading.recent
    model, subband, side = reading.model, reading.near.subbands[p], 1 << CELL_BITS + level
    quadrant, filled = z >> 2 * level & 3, 0
    if level < TOP_LEVEL:
        filled = reading.filled[level]
        none_right = quadrant & 1 or x + side >= subband["width"]
        if not filled and none_right and (quadrant & 2 or y + side >= subband["height"]):
            return 1  # the parent is occupied, and this is its last quadrant
    model.tags[_HINT] = look_around(reading.near, p, level, y, x, model.inputs)
    lately = _half_octaves(recent[history, level] >> 4)
    border = (y == 0 or y + side >= subband["height"]) + (x == 0 or x + side >= subband["width"])
    network, place = _COARSE_NET if level >= 2 else _FINE_NET, 2 * quadrant + filled
    observe_with(model, network, (4 * level + _alignment(y, x), place, lately, border))
    node = _OCCUPIED + (subband["colour"] * (TOP_LEVEL + 1) + level) * 8 + place
    bit = read_bit(reading.decoder, model, node)
    recent[history, level] += bit * _ONE - recent[history, level] >> _OCCUPANCY_MEMORY
    return bit


@routine
def _read_tile(reading: _OldAtomReading, done: int, strip: np.void, top: int, left: int) -> int:
    """Read one quadtree, depth first, and return the new count of atoms done."""
    p = strip["subband"]
    subband, z, level = reading.near.subbands[p], 0, TOP_LEVEL
    while z < 1 << 2 * TOP_LEVEL and not ran_dry(reading.decoder):
        dy, dx = cell_of(z)
        y, x = top + (dy << CELL_BITS), left + (dx << CELL_BITS)
        within = y < subband["height"] and x < subband["width"]
        if within and _read_occupied(reading, strip, level, y, x, z):
            reading.filled[level] = 1
            if level:
                level -= 1
                reading.filled[level] = 0
                continue
            done = _read_cell(reading, done, p, y, x)
        z += 1 << 2 * level
        level = largest_level(z, TOP_LEVEL)
    return done


@kernel
def _read_subset(reading: _OldAtomReading, strips: np.ndarray, has_any: np.ndarray) -> int:
    """Read a subset strip by strip, and return how many atoms are whole (old/atoms.md#subsets)."""
    done, side, had_any = 0, 1 << CELL_BITS + TOP_LEVEL, 2
    reading.charged[0] = bits_so_far(reading.decoder)
    for strip in strips:
        p = strip["subband"]
        subband = reading.near.subbands[p]
        _enter_subband(reading, p)
        if strip["top"] == 0:
            area = bit_length(subband["height"] * subband["width"])
            observe_with(reading.model, _SUBBAND_NET, (had_any, area, 0, 0))
            has_any[p] = had_any = read_bit(
                reading.decoder, reading.model, _ANY + subband["colour"]
            )
        for top in range(strip["top"], strip["bottom"] * has_any[p], side):
            for left in range(0, subband["width"], side):
                done = _read_tile(reading, done, strip, top, left)
    return done


@kernel
def _read_steps(reading: _OldAtomReading, subbands: np.ndarray, codes: np.ndarray) -> None:
    """Read the step of each subband as its difference from the one before (old/atoms.md#steps)."""
    decoder, model, previous = reading.decoder, reading.model, -1
    for p in subbands:
        if previous < 0:
            codes[p] = read_raw(decoder, 8)
        else:
            subband, before = reading.near.subbands[p], reading.near.subbands[previous]
            _enter_subband(reading, p)
            new_colour = subband["colour"] != before["colour"]
            observe_with(model, _SUBBAND_NET, (3, 0, 1 + new_colour, 1 + before["kind"]))
            size = read_count(decoder, model, _STEP + 1, _MAX_STEP_CODE)
            change = read_sign(decoder, model, _STEP, size)
            codes[p] = min(max(codes[previous] + change, 0), _MAX_STEP_CODE)
        previous = p


@kernel
def _read_corrections(reading: _OldAtomReading, ages: np.ndarray, changes: np.ndarray) -> None:
    """Read a change of level for each atom, while the data lasts (old/atoms.md#corrections)."""
    decoder, model, recent, p = reading.decoder, reading.model, reading.recent[0], -1
    for i, atom in enumerate(reading.atoms):
        if atom["subband"] != p:
            p = to_int(atom["subband"])
            _enter_subband(reading, p)
        y, x = atom["y"] >> CELL_BITS << CELL_BITS, atom["x"] >> CELL_BITS << CELL_BITS
        model.tags[_HINT] = look_around(reading.near, p, 0, y, x, model.inputs)
        state = 8 * min(ages[i], 3) + min(abs(atom["level"]), 7)
        shape = reading.tables.shapes[atom["shape"]]
        observe_with(
            model, _CORRECTION_NET, (state, shape["scale"], recent[0] >> 12, shape["role"])
        )
        size = read_count(decoder, model, _CORRECTION + 1, MAX_LEVEL)
        growth = read_sign(decoder, model, _CORRECTION, size)
        if ran_dry(decoder):
            return
        changes[i] = -growth if atom["level"] < 0 else growth
        recent[0] += min(size, 2) * _ONE - recent[0] >> _CORRECTION_MEMORY


def _strips_of(version: int, near: OldNeighbourhood, subbands: np.ndarray) -> np.ndarray:
    """Version 1 reads each subband whole. In version 2 the colours of a frame take turns."""
    heights, colours = near.subbands["height"], near.subbands["colour"]
    if version == 1:
        return np.array([(p, 0, heights[p], 0) for p in subbands], _STRIP)
    found = []
    for place, p in enumerate(subbands):
        turn = np.count_nonzero(colours[subbands[:place]] == colours[p])
        rows = 1 << _STRIP_BITS - near.subbands["down"][p]
        for y in range(0, heights[p], rows):
            found.append((turn, y // rows, p, y, min(y + rows, heights[p]), colours[p]))
    return np.array([strip[2:] for strip in sorted(found)], _STRIP)


class OldShapedAtoms:
    """The shaped atoms that have been read so far in one temporal layer."""

    def __init__(
        self, version: int, tables: OldShapeTables, near: OldNeighbourhood, subbands: Sequence[int]
    ) -> None:
        self.subbands = np.array(subbands, np.int64)
        self.strips = _strips_of(version, near, self.subbands)
        self.model = trained_model(Path(__file__).parent / _WEIGHTS[version])
        self.atoms = no_atoms()
        self.steps = np.zeros(len(near.subbands))
        self.lowest = 0
        """The lowest level of the last subset, or 0 before the first."""
        self._tables, self._near = tables, near
        self._variant_counts = np.ones((*tables.families.shape, 2), np.int32)
        self._layers: list[int] = []
        """The quality layers whose steps have been read."""

    def _reading(
        self, decoder: OldDecoder, subset: OldSubset, atoms: np.ndarray
    ) -> _OldAtomReading:
        return _OldAtomReading(
            decoder,
            self.model,
            self._near,
            self._tables,
            self._variant_counts,
            subset,
            atoms,
            recent=np.full((3, TOP_LEVEL + 1), _ONE // 4, np.int64),
            filled=np.zeros(TOP_LEVEL + 1, np.int64),
            charged=np.zeros(1),
        )

    def read_steps(self, decoder: OldDecoder, subset: OldSubset) -> None:
        self._layers.append(subset.layer)
        codes = np.zeros(len(self.steps), np.int64)
        _read_steps(self._reading(decoder, subset, self.atoms), self.subbands, codes)
        self.steps = np.exp2((codes - _UNIT_CODE) / _CODES_PER_OCTAVE)

    def read_subset(self, decoder: OldDecoder, subset: OldSubset, room: int) -> None:
        """Read at most `room` atoms."""
        atoms, has_any = no_atoms(room), np.zeros(len(self.steps), bool)
        atoms = atoms[: _read_subset(self._reading(decoder, subset, atoms), self.strips, has_any)]
        levels, atoms["layer"], atoms["subset"] = atoms["level"], subset.layer, subset.packet
        multiples = levels + np.sign(levels) * _LEVEL_OFFSET
        atoms["coefficient"] = multiples * self.steps[atoms["subband"]]
        self.atoms, self.lowest = joined([self.atoms, atoms]), subset.lowest

    def read_corrections(self, decoder: OldDecoder, subset: OldSubset, count: int) -> None:
        """Correct the first `count` atoms, which earlier quality layers sent."""
        atoms, changes = self.atoms[:count], np.zeros(count, np.int64)
        ages = len(self._layers) - np.searchsorted(self._layers, atoms["layer"], "right")
        _read_corrections(self._reading(decoder, subset, atoms), ages, changes)
        atoms["coefficient"] += changes * self.steps[atoms["subband"]]
