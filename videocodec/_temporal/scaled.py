"""Decoding one GOP: parse its packets, draw the subbands, and carry them along the motion.

See docs/format/synthesis.md.
"""

import warnings
from collections.abc import Sequence

import numpy as np

from imagecodec._base import DamageWarning, StreamError, each
from imagecodec._dictionary import draw_rescaled, resample
from imagecodec._kernels import inside, padded_zeros
from imagecodec._stream import Packet
from videocodec._decoder import GopCoder, decode_still
from videocodec._media import Frame, VideoFormat
from videocodec._stream import GopHeader, VideoVersion, temporal_layers_kept
from videocodec._temporal.operators import operator_for


def parse_gop(header: GopHeader, packets: Sequence[Packet]) -> GopCoder:
    """Read as many packets as make sense; a GOP whose first does not is an error."""
    coder = header.version.gop_coder(header)
    for packet in packets:
        try:
            coder.read(packet)
        except StreamError as error:
            where = f"the GOP at frame {packet.unit}"
            if packet.index == 0:
                raise StreamError(f"{where} is invalid: {error}") from error
            warnings.warn(f"{where} has lost some detail: {error}", DamageWarning, stacklevel=2)
            return parse_gop(header, packets[: packet.index])
    return coder


def render(coder: GopCoder, shown: VideoFormat, fps_divisor: int = 1) -> dict[int, Frame]:
    """The frames at the size of `shown`, by their numbers in the clip."""
    layout, header = coder.layout, coder.layout.header
    fields, atoms = coder.complete_fields(), coder.atoms
    atoms = atoms[np.argsort(atoms["subband"], kind="stable")]
    ends = np.searchsorted(atoms["subband"], np.arange(1, len(coder.near.subbands)))
    atoms_by_subband = np.split(atoms, ends)

    zoom = shown.height / header.format.height, shown.width / header.format.width

    def render_colour(colour: int) -> dict[int, np.ndarray]:
        coded, size = header.format.plane_shapes[colour], shown.plane_shapes[colour]
        subbands = padded_zeros(layout.per_colour, *size)
        for subband, own in zip(
            subbands, atoms_by_subband[colour * layout.per_colour :], strict=False
        ):
            draw_rescaled(subband, header.version.dictionary, own, coded, size, zoom)
        if header.stills:
            still = resample(decode_still(header.stills[colour], coded), size, zoom)
            inside(subbands[layout.tree[0].frame], size[1])[:] += still
        operator = operator_for(layout, fields, colour, shown, temporal_layers_kept(fps_divisor))
        operator.add_constants(subbands)
        return {t: inside(frame, size[1]) for t, frame in operator.synthesise(subbands)}

    signal = each(render_colour, layout.colours)
    return {
        header.first + t: Frame(header.colours.to_samples([s[t] for s in signal]), time)
        for t, time in enumerate(header.times)
        if (header.first + t) % fps_divisor == 0
    }


def decode_gop(
    packets: Sequence[Packet], format: VideoFormat, version: VideoVersion
) -> dict[int, Frame]:
    return render(parse_gop(GopHeader.read(version, format, packets[0]), packets), format)
