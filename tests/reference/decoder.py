"""Whole streams."""

from itertools import cycle, groupby, islice

import numpy as np

from reference import container, version2
from reference.atoms import read_unit
from reference.coding import MOTION_WEIGHTS, Dry, Model
from reference.gop import subbands_of, tree_of
from reference.motion import FieldReader, fill_guides, project
from reference.synthesis import Colour, draw, to_samples
from reference.tallies import OTHER_COLOURS, Guides, Subband


def decode_still(data):
    """The channels, and the subbands with their atoms."""
    version, fields, packets = container.open_envelope(data, b"MTPI")
    width, height, sampling, method = fields.varints(4)
    assert method == 0
    size, count = (height, width), sampling % 4 + 1
    means, turn = container.colours(fields, count)
    subbands = []
    for number in range(count):
        colour = number if count >= 3 and number < 3 else 0
        subbands.append(Subband(number, size, (0, 0), colour, 0, Guides(size)))
        subbands[-1].links = [(other, OTHER_COLOURS, 0) for other in subbands[:colour]]
    if version == 1:
        read_unit(packets, [subbands])
    else:
        version2.read_unit(packets, [subbands], container.families_in(fields))
    depth = 16 if sampling >= 4 else 8
    return to_samples(map(draw, subbands), means, turn, depth, rgb=True), subbands


def decode_video(data):
    """A (time, channels) for each frame, and the subbands of all GOPs with their atoms."""
    version, fields, packets = container.open_envelope(data, b"MTPV")
    video, frames, subbands = container.video_header(fields), [], []
    video.version, video.families = version, container.families_in(fields) if version > 1 else []
    for _, unit in groupby(packets, lambda packet: packet.unit):
        own_frames, own_subbands = _decode_gop(list(unit), video)
        frames, subbands = frames + own_frames, subbands + own_subbands
    return frames, subbands


def _decode_gop(packets, video):
    head = container.gop_head(packets[0], video)
    tree = tree_of(head, video.size)
    subbands, temporal_layers = subbands_of(tree, head, video)
    models = [Model(MOTION_WEIGHTS[video.version]) for _ in temporal_layers]
    turns = [cycle([node for node in tree[1:] if node.temporal_layer == n]) for n in range(4)]
    grid = tree[0].guides.hints.shape

    def read_motion(decoder, temporal_layer):
        models[temporal_layer].decoder = decoder
        for node in tree[1:]:
            if node.temporal_layer == temporal_layer:
                projected = project(node, node.guide, grid)
                node.field = FieldReader(
                    models[temporal_layer], node.distances, projected, node.field
                ).read()
                fill_guides(node)

    def read_fields(decoder, temporal_layer, count):
        model = models[temporal_layer]
        model.decoder = decoder
        for node in islice(turns[temporal_layer], count):
            projected = project(node, node.guide, grid)
            reader = version2.OffsetFieldReader(model, node.distances, projected, node.field)
            try:
                node.field = reader.read()
            except Dry:
                if reader.whole.any():
                    before = projected if node.field is None else node.field
                    node.field = np.where(reader.whole[..., None], reader.field, before)
                raise
            fill_guides(node)

    if video.version == 1:
        read_unit(packets, temporal_layers, read_motion)
    else:
        version2.read_unit(packets, temporal_layers, video.families, read_fields)
    for node in tree[1:]:
        if node.field is None:
            node.field = project(node, node.guide, grid)

    synthesise = Colour.linear_frames if head.reference is None else Colour.cubic_frames
    signals = [
        synthesise(
            Colour(video.version, head, colour, halvings),
            tree,
            {i: draw(p) for (c, i), p in subbands.items() if c == colour},
        )
        for colour, halvings in enumerate(video.halvings)
    ]
    frames = [
        (time, to_samples([signal[t] for signal in signals], head.means, head.turn, video.depth))
        for t, time in enumerate(head.times)
        if (head.first + t) % video.divisor == 0
    ]
    return frames, list(subbands.values())
