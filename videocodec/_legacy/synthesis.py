"""From a GOP's atoms and motion to its frames, in floating point.

Each colour's subbands are drawn, and then carried along the motion as linear or cubic B-splines.
See docs/format/old/synthesis.md, and docs/format/old/version2.md#light.
"""

from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

import imagecodec
from imagecodec._base import StreamError, each
from imagecodec._kernels import inside, padded_zeros
from imagecodec._legacy import draw_subband, resized, to_samples
from videocodec._legacy.fields import BLENDS, BOTH, NEITHER
from videocodec._legacy.layout import TEMPORAL_LAYERS, OldNode, is_cubic, tree_of
from videocodec._legacy.warp import OldBlending, add_levels, axis_of, extend, patches_of, warp
from videocodec._media import Frame, VideoFormat

if TYPE_CHECKING:
    from videocodec._stream import GopContents, GopHeader

_BLENDINGS = {
    1: OldBlending(overlap=8, eased=True, blurs=(0.7, 1.5), passband=None),
    2: OldBlending(overlap=8, eased=False, blurs=(0.6, 1.3), passband=0.9),
}
_FULL_GAIN, _LEVEL_STEP = 255, 1 / 4
"""A knot of light gives its gain in 255ths, and its levels in quarters of an 8-bit sample."""
_MOST_GAIN = 4
"""A dark parent is brightened at most so many times."""
_STILL_ZERO, _STILL_GAIN = 32768, 64
"""An embedded still is a 16-bit picture of `signal * _STILL_GAIN + _STILL_ZERO`."""


class _Compensator:
    """A GOP's motion and light, as they apply to one colour at the size that it is shown at."""

    def __init__(
        self,
        header: "GopHeader",
        fields: Mapping[int, np.ndarray],
        colour: int,
        shown: VideoFormat,
    ) -> None:
        coded, self.size = header.format, shown.plane_shapes[colour]
        self._fields, self._is_luma, self._version = fields, colour == 0, header.version.number
        down, across = coded.subsampling if colour else (1, 1)
        zoom = shown.height / coded.height / down, shown.width / coded.width / across
        blending = _BLENDINGS[self._version]
        blending = blending._replace(overlap=1) if header.sharp else blending
        cells = next((field.shape for field in fields.values()), (1, 1))
        rows, columns = map(axis_of, cells, self.size, zoom, (blending, blending))
        self._axes = rows, columns
        knots = [
            (knot.frame, knot.gain / _FULL_GAIN, knot.levels[colour] * _LEVEL_STEP)
            for knot in header.light.knots
        ]
        frames, *values = np.transpose(knots or [(0, 1, 0)])
        self._gains, self._levels = (np.interp(range(header.count), frames, v) for v in values)

    def _blends(self, node: OldNode) -> np.ndarray:
        """For each blend, the weights of the parents and a constant that give the frame's light."""
        gain, parents = self._gains[node.frame], list(node.parents)
        mixed = np.maximum(BLENDS @ self._gains[parents], gain / _MOST_GAIN)
        weights = BLENDS * (gain / mixed)[:, None]
        constants = self._levels[node.frame] - weights @ self._levels[parents]
        blends = np.column_stack([weights, constants]).astype(np.float32)
        if self._version > 1 and not self._is_luma:  # only luma is ever flat
            blends[NEITHER] = blends[BOTH]
        return blends

    def add_constants(self, node: OldNode, subband: np.ndarray, inherited: bool) -> None:
        """Add a frame's level, and its blocks' offsets, to its subband.

        If levels are `inherited` from parents, a frame needs only what they leave it short of.
        """
        level = self._levels[node.frame]
        if not node.parents:
            inside(subband, self.size[1])[:] += level
            return
        field = self._fields[node.frame]
        short = self._blends(node)[field["blend"], 2] if inherited else level
        cells = (field["offset"] * self._is_luma + short).astype(np.float32)
        add_levels(cells, *self._axes, subband)

    def add_prediction(self, node: OldNode, parents: list[np.ndarray], out: np.ndarray) -> None:
        """Add to `out` what a frame takes from the extended pictures of its parents."""
        for side, parent in enumerate(parents):
            patches = patches_of(self._fields[node.frame], self._blends(node), side)
            warp(parent, patches, *self._axes, out)


def _linear_splines(tree: list[OldNode], motion: _Compensator, subbands: np.ndarray) -> None:
    """Turn each subband into its frame, by adding what it takes from its parents."""
    parents = {parent for node in tree for parent in node.parents}

    def inherit(node: OldNode) -> None:
        frame = subbands[node.frame]
        motion.add_constants(node, frame, inherited=True)
        motion.add_prediction(node, [subbands[parent] for parent in node.parents], frame)
        if node.frame in parents:
            extend(frame, motion.size[1])

    for _, group in groupby(tree, lambda node: node.group):
        each(inherit, group)


def _cubic_splines(
    tree: list[OldNode], motion: _Compensator, subbands: np.ndarray, count: int
) -> None:
    """Turn the first `count` subbands into frames, by adding a moved mix of the wider splines."""
    octaves, centres = np.divmod(np.arange(len(subbands))[:, None], count)
    u = 2 * abs(np.arange(count) - centres) / 2**octaves
    values = ((np.maximum(2 - u, 0) ** 3 - 4 * np.maximum(1 - u, 0) ** 3) / 4).astype(np.float32)
    mix = padded_zeros(*motion.size)
    for node in tree:
        frame, weights = subbands[node.frame], values[:, node.frame]
        motion.add_constants(node, frame, inherited=False)
        mix[:] = sum(weights[p] * subbands[p] for p in range(count, len(weights)) if weights[p] > 0)
        extend(mix, motion.size[1])
        if node.parents:
            motion.add_prediction(node, [mix, mix], frame)
        else:
            frame += mix


def _embedded_still(data: bytes, size: tuple[int, int]) -> np.ndarray:
    facts = imagecodec.info(data)
    if [facts[name] for name in ("height", "width", "channels", "depth")] != [*size, 1, 16]:
        raise StreamError("a reference frame does not fit its GOP")
    return (imagecodec.decode(data) - np.float32(_STILL_ZERO)) / _STILL_GAIN


def render(gop: "GopContents", shown: VideoFormat, fps_divisor: int = 1) -> dict[int, Frame]:
    """The frames at the size of `shown`, by their numbers in the clip."""
    header, atoms, fields = gop.header, gop.atoms, gop.fields
    format, count, cubic = header.format, header.count, is_cubic(header)
    temporal_layers = TEMPORAL_LAYERS + 1 - fps_divisor.bit_length()
    tree = [node for node in tree_of(header) if node.temporal_layer < temporal_layers]
    if not tree:
        return {}
    colours, per_colour = len(format.plane_shapes), count * (count.bit_length() if cubic else 1)
    atoms = atoms[np.argsort(atoms["subband"], kind="stable")]
    ends = np.searchsorted(atoms["subband"], np.arange(1, colours * per_colour))
    by_subband = np.split(atoms, ends)
    zoom = shown.height / format.height, shown.width / format.width

    def render_colour(colour: int) -> np.ndarray:
        coded, size = format.plane_shapes[colour], shown.plane_shapes[colour]
        subbands = padded_zeros(per_colour, *size)
        for subband, own in zip(subbands, by_subband[colour * per_colour :], strict=False):
            draw_subband(subband, header.version.dictionary, own, coded, size, zoom)
        if header.stills:
            still = resized(_embedded_still(header.stills[colour], coded), size, zoom)
            inside(subbands[tree[0].frame], size[1])[:] += still
        motion = _Compensator(header, fields, colour, shown)
        if cubic:
            _cubic_splines(tree, motion, subbands, count)
        else:
            _linear_splines(tree, motion, subbands)
        return inside(subbands, size[1])

    signal = each(render_colour, range(colours))
    return {
        header.first + t: Frame(to_samples(header.colours, [own[t] for own in signal]), time)
        for t, time in enumerate(header.times)
        if (header.first + t) % fps_divisor == 0
    }


def render_some(gop: "GopContents", shown: VideoFormat, numbers: range) -> Iterator[Frame]:
    """The frames that have some `numbers` in the clip. All are made before the first is given."""
    return map(render(gop, shown, numbers.step).__getitem__, numbers)
