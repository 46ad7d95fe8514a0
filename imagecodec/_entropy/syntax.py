"""The syntax of atoms: steps, corrections to atoms already sent, and subsets of new ones.

A subset holds the atoms whose levels lie in one range. Plane by plane, quadtrees say which 4x4
cells hold any; then come the form, angle, exact place and level of each atom in the cell.
"""

from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

import numpy as np

from imagecodec._dictionary.shapes import ANGLES, ELONGATIONS, FAMILIES, SCALES, SHAPE_INDEX, SHAPES
from imagecodec._entropy.arithmetic import Coder, bit_length, code_raw, give_up, ran_dry, writing
from imagecodec._entropy.neighbourhood import (
    CELL_BITS,
    INPUTS,
    TOP_LEVEL,
    Neighbourhood,
    look_around,
    remember,
)
from imagecodec._entropy.network import (
    COUNT_NODES,
    Design,
    Model,
    code_bit,
    code_count,
    code_sign,
    code_tree,
    code_unary,
    observe,
)
from imagecodec._entropy.quantiser import MAX_LEVEL, MAX_STEP_CODE
from imagecodec._kernels.jit import inline, kernel, routine, to_int
from imagecodec._kernels.quadtree import cell_of, largest_level

_FAMILY_COUNT, _ELONGATION_COUNT = len(FAMILIES), len(ELONGATIONS)
_SCALE_CLASSES = 8
NODE_GROUPS = (
    ("position", 3 * (TOP_LEVEL + 1) * 8),
    ("position", 3),
    ("position", 2),
    ("shape", 16),
    ("shape", _SCALE_CLASSES * _FAMILY_COUNT),
    ("shape", _SCALE_CLASSES * _FAMILY_COUNT * _ELONGATION_COUNT),
    ("shape", 3 * ANGLES),
    ("coefficient", _FAMILY_COUNT),
    ("coefficient", 5 * COUNT_NODES),
    ("coefficient", 1 + COUNT_NODES),
    ("coefficient", 1 + COUNT_NODES),
)
"""What each run of nodes is spent on, and its length."""
(
    _OCCUPIED,
    _ANY,
    _ANOTHER,
    _SCALE,
    _FAMILY,
    _ELONGATION,
    _ANGLE,
    _SIGN,
    _MAGNITUDE,
    _CORRECTION,
    _STEP,
    _NODE_COUNT,
) = accumulate((length for _, length in NODE_GROUPS), initial=0)

_COARSE_NET, _FINE_NET, _FORM_NET, _POSE_NET, _CORRECTION_NET, _PLANE_NET = range(6)
_KIND, _COLOUR, _SUBSET, _DENSITY, _HINT, _A, _B, _C, _D = range(9)
"""Tags. The last four mean something different to each network."""

ATOM_MODEL = Design(Path(__file__).with_name("atoms.npz"), 6, INPUTS, 9, _NODE_COUNT)


class Subset(NamedTuple):
    lowest: int
    highest: int
    """The range of the magnitudes of its levels."""
    layer: int


class Scan(NamedTuple):
    coder: Coder
    model: Model
    near: Neighbourhood
    subset: Subset
    atoms: np.ndarray
    """To write, in `sending_order`; or room for those that are read."""
    tally: np.ndarray
    """For each level of the quadtree, the share of its recent cells that were occupied."""
    filled: np.ndarray
    """For each level, whether an earlier quadrant of the same parent was occupied."""


def sending_order(atoms: np.ndarray, planes: np.ndarray) -> np.ndarray:
    """As `planes` go, by tile row by row, in Z order, and within a cell by falling scale."""
    y, x = atoms["y"] >> CELL_BITS, atoms["x"] >> CELL_BITS
    z = sum((y >> b & 1) << 2 * b + 1 | (x >> b & 1) << 2 * b for b in range(TOP_LEVEL))
    scale = SHAPES["scale"][atoms["shape"]]
    turn = np.argsort(planes)[np.searchsorted(np.sort(planes), atoms["plane"])]
    return np.lexsort(np.array([-scale, z, x >> TOP_LEVEL, y >> TOP_LEVEL, turn]))


@inline
def _set_tags(model: Model, a: int, b: int, c: int, d: int) -> None:
    model.tags[_A], model.tags[_B], model.tags[_C], model.tags[_D] = a, b, c, d


@inline
def _half_octaves(value: int) -> int:
    return bit_length(value * value)


@routine
def _enter_plane(model: Model, near: Neighbourhood, p: int, subset: Subset) -> None:
    plane = near.planes[p]
    model.tags[_KIND], model.tags[_COLOUR] = plane["kind"], plane["colour"]
    size = min(_half_octaves(subset.lowest), 7)
    width = 2 if subset.highest == MAX_LEVEL else subset.highest > subset.lowest
    model.tags[_SUBSET] = size + (24 if subset.layer else 8 * width)
    density = (plane["atom_count"] << 16) // (plane["height"] * plane["width"])
    model.tags[_DENSITY], model.tags[_HINT] = _half_octaves(min(density, 1 << 16)), 0
    _set_tags(model, 0, 0, 0, 0)
    for i in range(len(model.inputs)):
        model.inputs[i] = 0


@inline
def _next_is_within(scan: Scan, done: int, p: int, level: int, y: int, x: int) -> int:
    if not writing(scan.coder) or done == len(scan.atoms):
        return 0
    atom, bits = scan.atoms[done], CELL_BITS + level
    return to_int(atom["plane"] == p and ((atom["y"] ^ y) | (atom["x"] ^ x)) >> bits == 0)


@inline
def _alignment(y: int, x: int) -> int:
    """Large shapes sit on coarse grids."""
    bits = (y | x) >> CELL_BITS | 8
    return bit_length(bits & -bits) - 1


@routine
def _code_form(scan: Scan, shape: np.void) -> tuple[int, int, int]:
    coder, model = scan.coder, scan.model
    observe(model, _FORM_NET)
    scale = code_tree(coder, model, _SCALE, 4, shape["scale"])
    row = min(scale, _SCALE_CLASSES - 1) * _FAMILY_COUNT
    family = code_unary(coder, model, _FAMILY + row, _FAMILY_COUNT - 1, shape["family"])
    nodes = _ELONGATION + (row + family) * _ELONGATION_COUNT
    return (
        family,
        scale,
        code_unary(coder, model, nodes, _ELONGATION_COUNT - 1, shape["elongation"]),
    )


@routine
def _code_atom(scan: Scan, atom: np.void, p: int, y: int, x: int, order: int) -> None:
    coder, model, subset = scan.coder, scan.model, scan.subset
    family, scale, elongation = _code_form(scan, SHAPES[atom["shape"]])
    if scale >= SCALES or SHAPE_INDEX[family, scale, elongation, 0] < 0:
        give_up(coder)
        return
    form = SHAPES[SHAPE_INDEX[family, scale, elongation, 0]]
    _set_tags(model, family, scale, elongation, order)
    observe(model, _POSE_NET)
    bits, unit = form["angle_bits"], ANGLES >> form["angle_bits"]
    nodes = _ANGLE + max(bits - 3, 0) * ANGLES
    angle = code_tree(coder, model, nodes, bits, SHAPES[atom["shape"]]["angle"] // unit) * unit
    grid = min(form["grid"], CELL_BITS)
    y += code_raw(coder, CELL_BITS - grid, atom["y"] >> grid) << grid
    x += code_raw(coder, CELL_BITS - grid, atom["x"] >> grid) << grid
    nodes = _MAGNITUDE + min(bit_length(subset.lowest) - 1, 4) * COUNT_NODES
    size = subset.lowest + code_count(
        coder, model, nodes, subset.highest - subset.lowest, abs(atom["level"]) - subset.lowest
    )
    atom["level"] = code_sign(coder, model, _SIGN + family, size, atom["level"])
    atom["plane"], atom["y"], atom["x"] = p, y, x
    atom["shape"] = SHAPE_INDEX[family, scale, elongation, angle]
    if y >= scan.near.planes[p]["height"] or x >= scan.near.planes[p]["width"]:
        give_up(coder)


@routine
def _code_cell(scan: Scan, done: int, p: int, y: int, x: int) -> int:
    """Code the atoms of a cell that has some; returns the new count of atoms done."""
    model, previous, order = scan.model, 0, 0
    while True:
        if done == len(scan.atoms):
            give_up(scan.coder)
            return done
        atom = scan.atoms[done]
        model.tags[_HINT] = look_around(scan.near, p, 0, y, x, model.inputs)
        _set_tags(model, _alignment(y, x), previous, 0, order)
        _code_atom(scan, atom, p, y, x, order)
        if ran_dry(scan.coder):
            return done
        remember(scan.near, atom)
        done, previous = done + 1, SHAPES[atom["shape"]]["scale"] + 1
        another = _next_is_within(scan, done, p, 0, y, x)
        if not code_bit(scan.coder, model, _ANOTHER + min(order, 1), another):
            return done
        order += 1


@routine
def _code_occupied(scan: Scan, p: int, level: int, y: int, x: int, z: int, bit: int) -> int:
    model, plane, side = scan.model, scan.near.planes[p], 1 << CELL_BITS + level
    quadrant, filled = z >> 2 * level & 3, 0
    if level < TOP_LEVEL:
        filled = scan.filled[level]
        none_right = quadrant & 1 or x + side >= plane["width"]
        if not filled and none_right and (quadrant & 2 or y + side >= plane["height"]):
            return 1  # the parent is occupied, and this is its last quadrant
    model.tags[_HINT] = look_around(scan.near, p, level, y, x, model.inputs)
    recent = _half_octaves(scan.tally[level] >> 4)
    border = (y == 0 or y + side >= plane["height"]) + (x == 0 or x + side >= plane["width"])
    _set_tags(model, 4 * level + _alignment(y, x), 2 * quadrant + filled, recent, border)
    observe(model, _COARSE_NET if level >= 2 else _FINE_NET)
    node = _OCCUPIED + (plane["colour"] * (TOP_LEVEL + 1) + level) * 8 + 2 * quadrant + filled
    bit = code_bit(scan.coder, model, node, bit)
    scan.tally[level] += (bit << 16) - scan.tally[level] >> 6
    return bit


@routine
def _code_tile(scan: Scan, done: int, p: int, top: int, left: int) -> int:
    plane, z, level = scan.near.planes[p], 0, TOP_LEVEL
    while z < 1 << 2 * TOP_LEVEL and not ran_dry(scan.coder):
        dy, dx = cell_of(z)
        y, x = top + (dy << CELL_BITS), left + (dx << CELL_BITS)
        if y < plane["height"] and x < plane["width"]:
            bit = _next_is_within(scan, done, p, level, y, x)
            if _code_occupied(scan, p, level, y, x, z, bit):
                scan.filled[level] = 1
                if level:
                    level -= 1
                    scan.filled[level] = 0
                    continue
                done = _code_cell(scan, done, p, y, x)
        z += 1 << 2 * level
        level = largest_level(z, TOP_LEVEL)
    return done


@kernel
def code_subset(scan: Scan, planes: np.ndarray) -> int:
    """Code the subset's atoms in `planes`, and return how many were coded whole."""
    done, side, had_any = 0, 1 << CELL_BITS + TOP_LEVEL, 2
    for p in planes:
        plane = scan.near.planes[p]
        _enter_plane(scan.model, scan.near, p, scan.subset)
        _set_tags(scan.model, had_any, bit_length(plane["height"] * plane["width"]), 0, 0)
        observe(scan.model, _PLANE_NET)
        has_any = _next_is_within(scan, done, p, 20, 0, 0)
        had_any = code_bit(scan.coder, scan.model, _ANY + plane["colour"], has_any)
        for top in range(0, plane["height"] * had_any, side):
            for left in range(0, plane["width"], side):
                done = _code_tile(scan, done, p, top, left)
    return done


@kernel
def code_corrections(scan: Scan, corrections: np.ndarray) -> int:
    """Code a change of level for each of `scan.atoms`; returns how many were coded.

    The sign that is sent says whether the atom grows or shrinks.
    """
    coder, model, p = scan.coder, scan.model, -1
    for i, atom in enumerate(scan.atoms):
        if atom["plane"] != p:
            p = to_int(atom["plane"])
            _enter_plane(model, scan.near, p, scan.subset)
        y, x = atom["y"] >> CELL_BITS << CELL_BITS, atom["x"] >> CELL_BITS << CELL_BITS
        model.tags[_HINT] = look_around(scan.near, p, 0, y, x, model.inputs)
        state = 8 * min(atom["age"], 3) + min(abs(atom["level"]), 7)
        shape = SHAPES[atom["shape"]]
        _set_tags(model, state, shape["scale"], scan.tally[0] >> 12, shape["family"])
        observe(model, _CORRECTION_NET)
        sign = -1 if atom["level"] < 0 else 1
        size = code_count(coder, model, _CORRECTION + 1, MAX_LEVEL, abs(corrections[i]))
        corrections[i] = sign * code_sign(coder, model, _CORRECTION, size, sign * corrections[i])
        if ran_dry(coder):
            return i
        scan.tally[0] += (min(size, 2) << 16) - scan.tally[0] >> 4
    return len(scan.atoms)


@kernel
def code_steps(scan: Scan, planes: np.ndarray, codes: np.ndarray) -> None:
    """Code the step of each plane as its difference from that of the plane before."""
    coder, model, previous = scan.coder, scan.model, -1
    for p in planes:
        if previous < 0:
            codes[p] = code_raw(coder, 8, codes[p])
        else:
            plane, before = scan.near.planes[p], scan.near.planes[previous]
            _enter_plane(model, scan.near, p, scan.subset)
            _set_tags(model, 3, 0, 1 + (plane["colour"] != before["colour"]), 1 + before["kind"])
            observe(model, _PLANE_NET)
            change = codes[p] - codes[previous]
            size = code_count(coder, model, _STEP + 1, MAX_STEP_CODE, abs(change))
            change = code_sign(coder, model, _STEP, size, change)
            codes[p] = min(max(codes[previous] + change, 0), MAX_STEP_CODE)
        previous = p
