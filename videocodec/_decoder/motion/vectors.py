"""The syntax of a change to one vector (docs/format/motion.md#vectors).

A vector that leaves its predictor often goes toward another one. So each component is coded with
four *leads* as its context, which say where other motions lie as seen from the predictor.
"""

from imagecodec._decoder import (
    COUNT_NODES,
    Coder,
    Model,
    code_bit,
    code_count,
    hold,
    observe_with,
)
from imagecodec._kernels import LANES, bit_length, inline, routine, splat, store, to_int
from videocodec._decoder.motion.field import Motion
from videocodec._decoder.motion.tags import VECTOR_NET

Pair = tuple[int, int]
"""The y and x of a vector."""
Leads = tuple[Pair, Pair, Pair, Pair]

LEAD_INPUTS = 2 * LANES
_COMPONENT_NODES = 2 + COUNT_NODES
VECTOR_NODES = 1 + 2 * _COMPONENT_NODES
_ANY, _SIGN, _SIZE = range(3)
_LARGEST_CHANGE = 1 << 15


@inline
def _toward(motion: Motion, side: int, start: Pair) -> Pair:
    y, x = (motion.y1, motion.x1) if side else (motion.y0, motion.x0)
    return y - start[0], x - start[1]


@inline
def leads_of(rivals: tuple[Motion, Motion, Motion], side: int, start: Pair, last: Pair) -> Leads:
    """From `start` to the vector on one side of each of three motions; and one `last` lead."""
    a, b, c = rivals
    return _toward(a, side, start), _toward(b, side, start), _toward(c, side, start), last


@inline
def _loudness(value: int) -> int:
    """About 32 log2(1 + value) for a positive value, and 0 for any other."""
    return min(16 * (bit_length((value + 1) * (value + 1)) - 1), 255) if value > 0 else 0


@inline
def _sign(value: int) -> int:
    return to_int(value > 0) - to_int(value < 0)


@routine
def _show_leads(model: Model, leads: Leads, axis: int, other: int, sign: int) -> None:
    """Set the inputs for one axis, given the change on the `other` and the `sign` on this one."""
    inputs = model.inputs
    for i in range(len(leads)):
        along, beside = sign * leads[i][axis], leads[i][1 - axis]
        followed = along * _sign(beside * other)
        inputs[5 * i], inputs[5 * i + 1] = _loudness(along), _loudness(-along)
        inputs[5 * i + 2], inputs[5 * i + 3] = _loudness(followed), _loudness(-followed)
        inputs[5 * i + 4] = _loudness(abs(beside))
    inputs[20] = _loudness(abs(other))
    hold(model, VECTOR_NET)  # To the other networks, all inputs are always 0.


@routine
def code_vector(
    coder: Coder, model: Model, nodes: int, tags: tuple[int, int, int], leads: Leads, wanted: Pair
) -> Pair:
    """Whether there is a change; then for x and for y, whether it has one, its sign and size."""
    changes, (style, kind, context) = (0, 0), tags
    for axis in (1, 0):
        own, other, value = nodes + 1 + axis * _COMPONENT_NODES, changes[1], wanted[axis]
        _show_leads(model, leads, axis, other, 1)
        observe_with(model, VECTOR_NET, (style, kind, context, 2 * axis))
        if axis and not code_bit(coder, model, nodes, to_int(wanted[0] != 0 or value != 0)):
            break
        if (axis or other) and not code_bit(coder, model, own + _ANY, to_int(value != 0)):
            continue
        sign = 1 - 2 * code_bit(coder, model, own + _SIGN, to_int(value < 0))
        _show_leads(model, leads, axis, other, sign)
        observe_with(model, VECTOR_NET, (style, kind, context, 2 * axis + 1))
        value = sign * (1 + code_count(coder, model, own + _SIZE, _LARGEST_CHANGE, abs(value) - 1))
        changes = (0, value) if axis else (value, other)
    for start in range(0, LEAD_INPUTS, LANES):
        store(model.inputs, start, splat(0))
    return changes
