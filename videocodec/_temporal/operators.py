"""From a GOP's layout and motion to the operator S of one of its colours."""

from collections.abc import Mapping

import numpy as np

from imagecodec._pursuit import Operator
from videocodec._decoder import NO_STAMPS, GopLayout, stamps_of
from videocodec._media import VideoFormat
from videocodec._stream import TEMPORAL_LAYERS
from videocodec._temporal.compensation import Compensator


def compensator_for(
    layout: GopLayout,
    fields: Mapping[int, np.ndarray],
    colour: int,
    shown: VideoFormat | None = None,
    temporal_layers: int = TEMPORAL_LAYERS,
) -> Compensator:
    """For frames of the size `shown`, and for those of the lowest `temporal_layers` alone."""
    header, coded = layout.header, layout.header.format
    shown = shown or coded
    tree = tuple(node for node in layout.tree if node.temporal_layer < temporal_layers)
    down, across = coded.subsampling if colour else (1, 1)
    zoom = shown.height / coded.height / down, shown.width / coded.width / across
    light = header.light.of_plane(header.count, colour)
    stamps = stamps_of(header) if colour == 0 and zoom == (1, 1) else NO_STAMPS
    size = shown.plane_shapes[colour]
    return Compensator(tree, fields, size, zoom, light, header.overlap, stamps)


def operator_for(
    layout: GopLayout,
    fields: Mapping[int, np.ndarray],
    colour: int,
    shown: VideoFormat | None = None,
    temporal_layers: int = TEMPORAL_LAYERS,
) -> Operator:
    """The same motion, under the GOP's own model of time."""
    motion = compensator_for(layout, fields, colour, shown, temporal_layers)
    return layout.header.temporal_model.operator(motion, layout.header.count)
