"""The operator S in integers: from the atoms of one colour to its planes in every frame.

See docs/format/synthesis.md#frames.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from imagecodec._base import depth_first
from imagecodec._decoder import (
    NARROW,
    SUM_BITS,
    WIDE,
    Precision,
    add_atoms,
    empty_sums,
    extend,
    take_plane,
)
from imagecodec._kernels import inside
from videocodec._decoder.motion.prediction import Predictor
from videocodec._decoder.motion.warp import Parent
from videocodec._decoder.stamps import GAIN_BITS, stamps_of
from videocodec._decoder.stills import STILL_GAIN, decode_still
from videocodec._decoder.subbands import SPLINE_BITS, spline_values
from videocodec._stream import GopHeader, Node, Tree


def precision_of(header: GopHeader) -> Precision:
    return WIDE if header.wide else NARROW


class ColourToSynthesise(NamedTuple):
    header: GopHeader
    colour: int
    tree: Tree
    wanted: Sequence[int]
    """The frames to make, in the order in which they are to come."""
    atoms: Sequence[np.ndarray]
    """Those of each subband."""
    predictor: Predictor

    @property
    def size(self) -> tuple[int, int]:
        return self.header.format.plane_shapes[self.colour]

    def add_subband(self, sums: np.ndarray, p: int) -> None:
        add_atoms(sums, self.size, self.header.version.dictionary, self.atoms[p])
        if self.header.stills and p == self.tree[0].frame:
            still = decode_still(self.header.stills[self.colour], self.size)
            whole = (still * STILL_GAIN).astype(np.int32) * ((1 << SUM_BITS) // STILL_GAIN)
            inside(sums, self.size[1])[:] += whole

    def take_parent(self, sums: np.ndarray) -> Parent:
        """Round the sums to a plane that other frames can be predicted from."""
        precision = precision_of(self.header)
        plane = take_plane(sums, precision)
        extend(plane, self.size[1])
        return Parent(plane, precision.bits)


def _stamper(colour: ColourToSynthesise, sums: np.ndarray) -> Callable[[int], None]:
    """Draw the sheet, if there is one. The result adds the stamps of a frame to the `sums`."""
    copies, width = defaultdict(list), colour.size[1]
    if colour.header.stamps and colour.colour == 0:
        colour.add_subband(sums, colour.header.count)
        plane, bits = colour.take_parent(sums)
        sheet = inside(plane, width).astype(np.int32) << SUM_BITS - GAIN_BITS - bits
        for frame, place, glyph, gain in stamps_of(colour.header).copies():
            copies[frame].append((place, sheet[glyph], gain))

    def add_stamps(frame: int) -> None:
        for place, picture, gain in copies[frame]:
            inside(sums, width)[place] += picture * gain

    return add_stamps


def making_order(tree: Tree, wanted: Sequence[int]) -> list[Node]:
    """The wanted frames and their ancestors, each as late as it can be made: depth first."""
    nodes = {node.frame: node for node in tree}
    return [nodes[t] for t in depth_first(wanted, lambda t: nodes[t].parents)]


def linear_planes(colour: ColourToSynthesise) -> Iterator[np.ndarray]:
    """Each frame is its own subband plus what it takes from its two parents.

    A frame is held only until it has been given and its children have been made. So the number of
    frames in memory is about the depth of the tree.
    """
    sums, held = empty_sums(colour.size), dict[int, Parent]()
    add_stamps, order = _stamper(colour, sums), making_order(colour.tree, colour.wanted)
    uses = Counter([*colour.wanted, *(parent for node in order for parent in node.parents)])
    unmade = iter(order)

    def use(t: int) -> Parent:
        uses[t] -= 1
        return held[t] if uses[t] else held.pop(t)

    for t in colour.wanted:
        while t not in held:
            node = next(unmade)
            add_stamps(node.frame)
            colour.add_subband(sums, node.frame)
            colour.predictor.add_constants(sums, node, inherited=True)
            if node.parents:
                colour.predictor.add_parents(sums, node, [*map(use, node.parents)])
            held[node.frame] = colour.take_parent(sums)
        yield use(t).plane


def cubic_planes(colour: ColourToSynthesise) -> Iterator[np.ndarray]:
    """Each frame is its own subband, plus a mix of the subbands that lie in the reference frame.

    The mix is by the values of their splines at that frame, and is carried there by its motion.
    """
    count, sums = colour.header.count, empty_sums(colour.size)
    nodes = {node.frame: node for node in colour.tree}
    values, travelling = spline_values(count), {}
    for p in range(count, len(values)):
        if len(colour.atoms[p]):
            travelling[p] = empty_sums(colour.size)
            colour.add_subband(travelling[p], p)
    for node in map(nodes.__getitem__, colour.wanted):
        covering = [p for p in travelling if values[p, node.frame]]
        mix = sum((values[p, node.frame] * travelling[p] for p in covering), np.int64(0))
        sums[:] = mix >> SPLINE_BITS
        if node.parents:
            colour.predictor.add_parents(sums, node, [colour.take_parent(sums)] * 2)
        colour.add_subband(sums, node.frame)
        colour.predictor.add_constants(sums, node, inherited=False)
        yield take_plane(sums, precision_of(colour.header))
