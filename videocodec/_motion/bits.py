"""The encoder's guesses at the bits of a block's motion, and the cheapest way to send it.

The real coder is too slow to ask about every trial motion. So each choice in the syntax
(docs/format/motion.md) is given a round figure, near what the trained model spends on it.
"""

from typing import NamedTuple

import numpy as np

from imagecodec._kernels import inline, kernel, to_int
from videocodec._decoder import (
    BLENDS,
    EQUAL,
    NEITHER,
    OWN,
    SCALED,
    Block,
    FieldContext,
    Motion,
    expected_offset,
    linked,
    list_predictors,
    motion_at,
    offset_step,
)


class MotionBits(NamedTuple):
    """The tuned numbers that are compiled into the search's kernels. All of them are in bits.

    Most are guesses at what a choice costs. If such a guess is too large, the search shuns a choice
    that would have paid, and if it is too small, it makes that choice too often. The last six let
    the search skip work: a larger value is quicker and finds worse motion, and 0 skips nothing.
    """

    first_predictor: float = 1.0
    next_predictor: float = 0.7
    """Naming the first predictor of the list, and each step further down the list."""
    unchanged: float = 0.7
    changed: float = 1.3
    """Saying that the block takes its predictor as it is, or that it changes it."""
    follow: float = 2.3
    """All that the second block of a pair spends on repeating the first one's motion."""
    same_blend: float = 0.7
    other_blend: float = 2.6
    same_filter: float = 0.4
    other_filter: float = 2.2
    """Keeping the predictor's blend or filter, or naming another."""
    zero_vector: float = 1.3
    other_vector: float = 0.5
    """Saying that a vector equals its prediction, or that the two components of a change follow."""
    zero_component: float = 1.0
    unit_component: float = 2.3
    component_octave: float = 1.6
    """A component that changes by 0, one that changes by 1, and each doubling of the change."""
    independent: float = 1.0
    linked: float = 1.7
    """Saying that the second vector's change is unrelated to the first's, or that it follows it."""
    same_offset: float = 0.4
    no_offset: float = 2.0
    """Keeping the predictor's offset, or clearing it."""
    other_offset: float = 2.0
    other_level: float = 0.0
    """Announcing another offset, whose change then costs as a component does. The second figure is
    for a flat block, which nearly always has another level if it is changed at all."""
    off_step: float = 6.0
    """The extra cost of an offset that is not a multiple of its block's step."""

    least_change: float = 4
    """A trial motion is priced only if its error is so many bits' worth under the best cost."""
    worth_a_search: float = 28
    """A block is searched only if its best predictor, error included, costs more than this."""
    worth_a_pair: float = 8
    """Two blocks are tried as a pair only if they take this much between them."""
    worth_a_round: float = 3
    """A round of the finest steps that gains less than this is the last."""
    worth_a_first_offset: float = 4.0
    worth_another_offset: float = 0.5
    """What a new offset must gain to be tried, in place of a free one or of one that costs bits."""


BITS = MotionBits()
_COMPONENT_BITS = np.append(
    BITS.zero_component, BITS.unit_component + BITS.component_octave * np.log2(np.arange(1, 256))
)
"""The bits of a component's change, by its size."""


class Difference(NamedTuple):
    """A way to send a motion: from which predictor, and with which link between its vectors."""

    bits: float
    predictor: int
    link: int


@inline
def _vector_bits(dy: int, dx: int) -> float:
    if dy == 0 and dx == 0:
        return BITS.zero_vector
    return (
        BITS.other_vector + _COMPONENT_BITS[min(abs(dy), 255)] + _COMPONENT_BITS[min(abs(dx), 255)]
    )


@inline
def _offset_bits(predictor: Motion, motion: Motion, step: int) -> float:
    expected, flat = expected_offset(predictor, motion.blend), motion.blend == NEITHER
    if motion.offset == expected:
        return BITS.same_offset
    if motion.offset == 0 and not flat:
        return BITS.no_offset
    bits = BITS.other_level if flat else BITS.other_offset
    if motion.offset & step - 1:
        bits, step = bits + BITS.off_step, 1
    return bits + _COMPONENT_BITS[min((abs(motion.offset - expected) + step - 1) // step, 255)]


@inline
def cheapest_difference(
    context: FieldContext, count: int, step: int, motion: Motion, exact: bool
) -> Difference:
    """The cheapest way to send a motion, given `count` predictors and the `step` of offsets.

    Unless `exact` is set, a motion that equals a predictor is priced as if it were a change.
    """
    best = Difference(np.inf, 0, 0)
    uses_first, uses_second = BLENDS[motion.blend, 0] > 0, BLENDS[motion.blend, 1] > 0
    for i in range(count):
        predictor = motion_at(context.predictors, 0, i)
        bits, link = BITS.first_predictor + BITS.next_predictor * i, 0
        if exact and predictor == motion:
            return Difference(bits + BITS.unchanged, i, 0)
        bits += BITS.changed + (
            BITS.same_blend if motion.blend == predictor.blend else BITS.other_blend
        )
        if motion.blend != NEITHER:
            bits += BITS.same_filter if motion.filter == predictor.filter else BITS.other_filter
        bits += _offset_bits(predictor, motion, step)
        dy0, dx0 = motion.y0 - predictor.y0, motion.x0 - predictor.x0
        dy1, dx1 = motion.y1 - predictor.y1, motion.x1 - predictor.x1
        if uses_first:
            bits += _vector_bits(dy0, dx0)
        if bits >= best.bits:
            continue
        second = _vector_bits(dy1, dx1) if uses_second else 0.0
        if uses_first and uses_second and (dy0 != 0 or dx0 != 0):
            second += BITS.independent
            for other in (SCALED, EQUAL):
                rest_y = dy1 - linked(dy0, other, context.distances)
                rest_x = dx1 - linked(dx0, other, context.distances)
                rest = BITS.linked + _vector_bits(rest_y, rest_x)
                if rest < second:
                    second, link = rest, other
        if bits + second < best.bits:
            best = Difference(bits + second, i, link)
    return best


@kernel
def choose_differences(context: FieldContext) -> None:
    """Fill `context.choices` for a finished field, so that the syntax can write it."""
    field = context.current
    for y in range(field.shape[0]):
        for x in range(field.shape[1]):
            block = Block(y, x, to_int(field[y, x]["level"]))
            is_corner = (y | x) % (1 << block.level) == 0
            if is_corner and field[y, x]["source"] == OWN:
                count, step = list_predictors(context, block), offset_step(field, block)
                best = cheapest_difference(context, count, step, motion_at(field, y, x), True)
                choice = context.choices[y, x]
                choice["predictor"], choice["link"] = best.predictor, best.link
