"""A GOP's frames at another size: the atoms are drawn at that size, and follow scaled motion.

The format does not define this, so it is done in real numbers
(docs/format/synthesis.md#other-sizes).
"""

from collections.abc import Iterator
from itertools import repeat

import numpy as np

from imagecodec._base import each
from imagecodec._decoder import filter_corrections, reals_to_samples, split_by_subband
from imagecodec._dictionary import draw_rescaled, resample
from imagecodec._kernels import inside, padded_zeros
from videocodec._decoder import GopLayout, decode_still, precision_of, stamps_of, synthesise_planes
from videocodec._media import Frame, VideoFormat
from videocodec._stream import GopContents, temporal_layers_kept
from videocodec._temporal.operators import operator_for


def render_scaled(gop: GopContents, shown: VideoFormat, numbers: range) -> Iterator[Frame]:
    """The frames that have some `numbers` in the clip, at the size of `shown`."""
    header, atoms, fields = gop.header, gop.atoms, gop.fields
    layout, dictionary = GopLayout(header), header.version.dictionary
    atoms_by_subband = split_by_subband(atoms, len(layout.colours) * layout.per_colour)
    zoom = shown.height / header.format.height, shown.width / header.format.width

    def render_colour(colour: int) -> dict[int, np.ndarray]:
        coded, size = header.format.plane_shapes[colour], shown.plane_shapes[colour]
        own, added = atoms_by_subband[colour * layout.per_colour :], {}
        if header.stamps and colour == 0:
            sheet = padded_zeros(*coded)
            draw_rescaled(sheet, dictionary, own[header.count], coded, coded, (1, 1))
            added = stamps_of(header).pictures(inside(sheet, coded[1]))
        if header.stills:
            root = layout.tree[0].frame
            added[root] = added.get(root, 0) + decode_still(header.stills[colour], coded)
        operator = operator_for(layout, fields, colour, shown, temporal_layers_kept(numbers.step))

        def draw(p: int, picture: np.ndarray) -> None:
            draw_rescaled(picture, dictionary, own[p], coded, size, zoom)
            operator.add_constants(p, picture)
            if p in added:
                inside(picture, size[1])[:] += resample(added[p], size, zoom)

        return operator.synthesise(draw, lambda _, frame: inside(frame, size[1]))

    signal = each(render_colour, layout.colours)
    wanted, blank = [n - header.first for n in numbers], header.light.blank_frames(header.count)
    unfiltered = synthesise_planes(gop, wanted) if gop.post_filters else repeat([])
    for t, coded in zip(wanted, unfiltered, strict=False):
        planes = [colour[t] for colour in signal]
        if coded and t not in blank:
            # The post-filters were fitted at the coded size, so what they add there is resampled.
            sizes = header.format.plane_shapes
            added = filter_corrections(coded, sizes, gop.post_filters, precision_of(header))
            planes = [p + resample(a, p.shape, zoom) for p, a in zip(planes, added, strict=True)]
        yield Frame(reals_to_samples(header.colours, planes), header.times[t])
