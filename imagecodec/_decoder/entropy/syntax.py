"""The syntax of atoms: steps and subsets.

A subset holds the atoms whose levels lie in one range. Strip by strip, quadtrees say which 4x4
cells hold any; then come the form, angle, exact place and level of each atom in the cell.

Each function writes or reads, by the mode of its coder, and names its part of docs/format/atoms.md.
The numbers in the tags are the format's, and the trained weights depend on them.
"""

import math
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

import numpy as np

from imagecodec._decoder.entropy.arithmetic import (
    Coder,
    code_raw,
    give_up,
    ran_dry,
    writing,
)
from imagecodec._decoder.entropy.counts import code_counted
from imagecodec._decoder.entropy.neighbourhood import (
    INPUTS,
    TALLY_CELL_BITS,
    TOP_LEVEL,
    Neighbourhood,
    ShapeTables,
    look_around,
    remember,
)
from imagecodec._decoder.entropy.network import (
    COUNT_NODES,
    Architecture,
    Model,
    code_bit,
    code_count,
    code_sign,
    code_tree,
    code_unary,
    observe_with,
)
from imagecodec._kernels import (
    bit_length,
    by_reference,
    cell_of,
    inline,
    kernel,
    largest_level,
    routine,
    to_int,
)
from imagecodec._stream import ANGLES, ELONGATION_COUNT, MAX_LEVEL, MAX_STEP_CODE, ROLES, SCALES

_SCALE_BITS = 4
_SCALE_CLASSES, _MAGNITUDE_CLASSES = 8, 5
"""Scales, and octaves of the lowest level, that have their own nodes; the rarer share the last."""
_ONE = 1 << 16
"""Of a running mean."""
FIRST_MEAN = _ONE // 4
_OCCUPANCY_MEMORY = 6
"""A running mean forgets over 2 to this power of values."""
NODE_GROUPS = (
    ("position", 3 * (TOP_LEVEL + 1) * 8),
    ("position", 3),
    ("position", 2),
    ("shape", 1 << _SCALE_BITS),
    ("shape", _SCALE_CLASSES * ROLES),
    ("shape", _SCALE_CLASSES * ROLES * ELONGATION_COUNT),
    ("shape", 3 * ANGLES),
    ("coefficient", ROLES),
    ("coefficient", _MAGNITUDE_CLASSES * COUNT_NODES),
    ("coefficient", 1 + COUNT_NODES),
)
"""What each run of nodes is spent on, and its length."""
(
    _OCCUPIED,
    _ANY,
    _ANOTHER,
    _SCALE,
    _ROLE,
    _ELONGATION,
    _ANGLE,
    _SIGN,
    _MAGNITUDE,
    _STEP,
    _NODE_COUNT,
) = accumulate((length for _, length in NODE_GROUPS), initial=0)

_COARSE_NET, _FINE_NET, _FORM_NET, _POSE_NET, _SUBBAND_NET = range(5)
_KIND, _COLOUR, _SUBSET, _DENSITY, _COSINE_DENSITY, STYLE, SEAM, SHARED_TAGS = range(8)
"""The tags that all networks share. Four more follow, which each call of `observe_with` gives."""

ATOM_MODEL = Architecture(networks=5, inputs=INPUTS, tags=SHARED_TAGS + 4, nodes=_NODE_COUNT)

ATOM_WEIGHTS = Path(__file__).parent / "atoms.npz"


class Subset(NamedTuple):
    lowest: int
    highest: int
    """The range of the magnitudes of its levels."""
    layer: int
    packet: int


@by_reference
class SubsetCoding(NamedTuple):
    coder: Coder
    model: Model
    near: Neighbourhood
    tables: ShapeTables
    variant_counts: np.ndarray
    """[role, variant, decision]: as `code_counted` keeps them."""
    subset: Subset
    atoms: np.ndarray
    """To write, in their order; or room for those that are read."""
    recent: np.ndarray
    """[history, level of the quadtree]: the share of its recent cells that were occupied."""
    filled: np.ndarray
    """For each level, whether an earlier quadrant of the same parent was occupied."""
    charged: np.ndarray
    """One number: the coder's bits up to the end of the last atom."""


@inline
def bits_so_far(coder: Coder) -> float:
    """Up to a constant. For reports, and no part of the format."""
    state = coder.state[0]
    return 8 * state["position"] - math.log2(state["high"] - state["low"] + 1)


@inline
def half_octaves(value: int) -> int:
    return bit_length(value * value)


@inline
def running_mean(mean: int, bit: int) -> int:
    return mean + (bit * _ONE - mean >> _OCCUPANCY_MEMORY)


@routine
def enter_subband(model: Model, near: Neighbourhood, p: int, subset: Subset) -> None:
    """atoms.md#tags"""
    subband = near.subbands[p]
    model.tags[_KIND], model.tags[_COLOUR] = subband["kind"], subband["colour"]
    size = min(half_octaves(subset.lowest), 7)
    width = 2 if subset.highest == MAX_LEVEL else subset.highest > subset.lowest
    model.tags[_SUBSET] = size + (24 if subset.layer else 8 * width)
    area = subband["height"] * subband["width"]
    model.tags[_DENSITY] = half_octaves(min((subband["atom_count"] << 16) // area, 1 << 16))
    model.tags[_COSINE_DENSITY] = half_octaves(
        min((subband["cosine_count"] << 14) // area, 1 << 16)
    )
    model.tags[STYLE] = model.tags[SEAM] = 0
    for i in range(len(model.inputs)):
        model.inputs[i] = 0


@inline
def _next_is_within(coding: SubsetCoding, done: int, p: int, level: int, y: int, x: int) -> int:
    if not writing(coding.coder) or done == len(coding.atoms):
        return 0
    atom, bits = coding.atoms[done], TALLY_CELL_BITS + level
    return to_int(atom["subband"] == p and ((atom["y"] ^ y) | (atom["x"] ^ x)) >> bits == 0)


@inline
def _alignment(y: int, x: int) -> int:
    """Large shapes sit on coarse grids."""
    bits = (y | x) >> TALLY_CELL_BITS | 8
    return bit_length(bits & -bits) - 1


@inline
def _code_role(coding: SubsetCoding, nodes: int, wanted: int) -> int:
    """In unary, passing over the roles that have no family."""
    role = -1
    for following in range(ROLES):
        if coding.tables.variants[following]:
            if role >= 0 and not code_bit(
                coding.coder, coding.model, nodes + role, to_int(wanted > role)
            ):
                break
            role = following
    return role


@inline
def _code_variant(coding: SubsetCoding, role: int, wanted: int) -> int:
    """In unary, by counting: no training has seen a user's shapes (atoms.md)."""
    variant = 0
    while variant + 1 < coding.tables.variants[role]:
        counts = coding.variant_counts[role, variant]
        stop, go = counts[0], counts[1]
        more = code_counted(coding.coder, counts, to_int(wanted > variant))
        coding.model.spent[_ROLE] += np.log2((stop + go) / (go if more else stop))
        if not more:
            break
        variant += 1
    return variant


@routine
def _code_form(coding: SubsetCoding, shape: np.void) -> tuple[int, int, int]:
    coder, model = coding.coder, coding.model
    scale = code_tree(coder, model, _SCALE, _SCALE_BITS, shape["scale"])
    row = min(scale, _SCALE_CLASSES - 1) * ROLES
    role = _code_role(coding, _ROLE + row, shape["role"])
    family = coding.tables.families[role, _code_variant(coding, role, shape["variant"])]
    nodes = _ELONGATION + (row + role) * ELONGATION_COUNT
    return (
        family,
        scale,
        code_unary(coder, model, nodes, ELONGATION_COUNT - 1, shape["elongation"]),
    )


@routine
def _code_atom(coding: SubsetCoding, atom: np.void, p: int, y: int, x: int, order: int) -> None:
    """The form, angle, place and level of the `order`-th atom of the cell at (y, x)."""
    coder, model, subset = coding.coder, coding.model, coding.subset
    family, scale, elongation = _code_form(coding, coding.tables.shapes[atom["shape"]])
    if scale >= SCALES or coding.tables.by_parameters[family, scale, elongation, 0] < 0:
        give_up(coder)
        return
    form = coding.tables.shapes[coding.tables.by_parameters[family, scale, elongation, 0]]
    observe_with(model, _POSE_NET, (form["role"], scale, elongation, order))
    bits, unit = form["angle_bits"], ANGLES >> form["angle_bits"]
    nodes = _ANGLE + max(bits - 3, 0) * ANGLES
    angle = (
        code_tree(coder, model, nodes, bits, coding.tables.shapes[atom["shape"]]["angle"] // unit)
        * unit
    )
    grid = min(form["grid"], TALLY_CELL_BITS)
    y += code_raw(coder, TALLY_CELL_BITS - grid, atom["y"] >> grid) << grid
    x += code_raw(coder, TALLY_CELL_BITS - grid, atom["x"] >> grid) << grid
    nodes = _MAGNITUDE + min(bit_length(subset.lowest) - 1, _MAGNITUDE_CLASSES - 1) * COUNT_NODES
    size = subset.lowest + code_count(
        coder, model, nodes, subset.highest - subset.lowest, abs(atom["level"]) - subset.lowest
    )
    atom["level"] = code_sign(coder, model, _SIGN + form["role"], size, atom["level"])
    atom["subband"], atom["y"], atom["x"] = p, y, x
    atom["shape"] = coding.tables.by_parameters[family, scale, elongation, angle]
    if y >= coding.near.subbands[p]["height"] or x >= coding.near.subbands[p]["width"]:
        give_up(coder)


@routine
def _code_cell(coding: SubsetCoding, done: int, p: int, y: int, x: int) -> int:
    """Code the atoms of a cell that has some; returns the new count of atoms done."""
    model, previous_scale, order = coding.model, 0, 0
    while True:
        if done == len(coding.atoms):
            give_up(coding.coder)
            return done
        atom = coding.atoms[done]
        model.tags[STYLE], model.tags[SEAM] = look_around(coding.near, p, 0, y, x, model.inputs)
        observe_with(model, _FORM_NET, (_alignment(y, x), previous_scale, 0, order))
        _code_atom(coding, atom, p, y, x, order)
        if ran_dry(coding.coder):
            return done
        spent = bits_so_far(coding.coder)
        atom["bits"], coding.charged[0] = spent - coding.charged[0], spent
        remember(coding.near, coding.tables, atom)
        done, previous_scale = done + 1, coding.tables.shapes[atom["shape"]]["scale"] + 1
        another = _next_is_within(coding, done, p, 0, y, x)
        if not code_bit(coding.coder, model, _ANOTHER + min(order, 1), another):
            return done
        order += 1


@routine
def _code_occupied(
    coding: SubsetCoding, strip: np.void, level: int, y: int, x: int, z: int, bit: int
) -> int:
    """Whether a cell holds any atom: `occupied` in atoms.md#subsets."""
    p, history = strip["subband"], strip["history"]
    model, subband, side = coding.model, coding.near.subbands[p], 1 << TALLY_CELL_BITS + level
    quadrant, filled = z >> 2 * level & 3, 0
    if level < TOP_LEVEL:
        filled = coding.filled[level]
        none_right = quadrant & 1 or x + side >= subband["width"]
        if not filled and none_right and (quadrant & 2 or y + side >= subband["height"]):
            return 1  # the parent is occupied, and this is its last quadrant
    model.tags[STYLE], model.tags[SEAM] = look_around(coding.near, p, level, y, x, model.inputs)
    recent = half_octaves(coding.recent[history, level] >> 4)
    border = (y == 0 or y + side >= subband["height"]) + (x == 0 or x + side >= subband["width"])
    network, place = _COARSE_NET if level >= 2 else _FINE_NET, 2 * quadrant + filled
    observe_with(model, network, (4 * level + _alignment(y, x), place, recent, border))
    node = _OCCUPIED + (subband["colour"] * (TOP_LEVEL + 1) + level) * 8 + place
    bit = code_bit(coding.coder, model, node, bit)
    coding.recent[history, level] = running_mean(coding.recent[history, level], bit)
    return bit


@routine
def _code_tile(coding: SubsetCoding, done: int, strip: np.void, top: int, left: int) -> int:
    """One quadtree, depth first; returns the new count of atoms done."""
    p = strip["subband"]
    subband, z, level = coding.near.subbands[p], 0, TOP_LEVEL
    while z < 1 << 2 * TOP_LEVEL and not ran_dry(coding.coder):
        dy, dx = cell_of(z)
        y, x = top + (dy << TALLY_CELL_BITS), left + (dx << TALLY_CELL_BITS)
        if y < subband["height"] and x < subband["width"]:
            bit = _next_is_within(coding, done, p, level, y, x)
            if _code_occupied(coding, strip, level, y, x, z, bit):
                coding.filled[level] = 1
                if level:
                    level -= 1
                    coding.filled[level] = 0
                    continue
                done = _code_cell(coding, done, p, y, x)
        z += 1 << 2 * level
        level = largest_level(z, TOP_LEVEL)
    return done


@kernel
def code_subset(coding: SubsetCoding, strips: np.ndarray, has_any: np.ndarray) -> int:
    """Code the subset's atoms strip by strip, and return how many were coded whole.

    `has_any` says for each subband whether it has some, or is filled. See atoms.md#subsets.
    """
    done, side, had_any = 0, 1 << TALLY_CELL_BITS + TOP_LEVEL, 2
    coding.charged[0] = bits_so_far(coding.coder)
    for strip in strips:
        p = strip["subband"]
        subband = coding.near.subbands[p]
        enter_subband(coding.model, coding.near, p, coding.subset)
        if strip["band"] == strips[0]["band"]:
            area = bit_length(subband["height"] * subband["width"])
            observe_with(coding.model, _SUBBAND_NET, (had_any, area, 0, 0))
            node = _ANY + subband["colour"]
            has_any[p] = had_any = code_bit(coding.coder, coding.model, node, to_int(has_any[p]))
        for top in range(strip["top"], strip["bottom"] * has_any[p], side):
            for left in range(0, subband["width"], side):
                done = _code_tile(coding, done, strip, top, left)
    return done


@kernel
def code_steps(coding: SubsetCoding, subbands: np.ndarray, codes: np.ndarray) -> None:
    """Code the step of each subband as its difference from the one before: atoms.md#steps."""
    coder, model, previous = coding.coder, coding.model, -1
    for p in subbands:
        if previous < 0:
            codes[p] = code_raw(coder, 8, codes[p])
        else:
            subband, before = coding.near.subbands[p], coding.near.subbands[previous]
            enter_subband(model, coding.near, p, coding.subset)
            new_colour = subband["colour"] != before["colour"]
            observe_with(model, _SUBBAND_NET, (3, 0, 1 + new_colour, 1 + before["kind"]))
            change = codes[p] - codes[previous]
            size = code_count(coder, model, _STEP + 1, MAX_STEP_CODE, abs(change))
            change = code_sign(coder, model, _STEP, size, change)
            codes[p] = min(max(codes[previous] + change, 0), MAX_STEP_CODE)
        previous = p
