"""docs/format/old/container.md"""

import zlib
from fractions import Fraction
from types import SimpleNamespace

import numpy as np

from reference.dictionary import read_families


class Bytes:
    def __init__(self, data):
        self.data = data

    def take(self, count):
        if count > len(self.data):
            raise EOFError
        taken, self.data = self.data[:count], self.data[count:]
        return taken

    def varint(self):
        byte = self.take(1)[0]
        return byte if byte < 128 else byte - 128 + 128 * self.varint()

    def varints(self, count):
        return [self.varint() for _ in range(count)]


def open_envelope(data, magic):
    """The version, the header's fields, and the packets."""
    version, rest = data[4], Bytes(data[5:])
    assert data[:4] == magic
    fields = rest.take({1: lambda: rest.take(1)[0], 2: rest.varint}[version]())
    end = len(data) - len(rest.data)
    assert zlib.crc32(data[:end]) == int.from_bytes(data[end : end + 4], "big")
    return version, Bytes(fields), list(_packets(Bytes(data[end + 4 :])))


def families_in(items):
    """Those of a user's dictionary, from the rest of a header of version 2."""
    families = []
    while items.data:
        tag, content = items.varint(), items.take(items.varint())
        assert tag == 1 or tag % 2 == 0
        if tag == 1:
            families = read_families(Bytes(content))
    return families


def _packets(stream):
    try:
        while stream.data:
            assert stream.take(2) == b"\xa7\x4d"
            checked, length = stream.data, stream.varint()
            if len(stream.data) < length + 4:  # the prefix of a still
                yield _packet(Bytes(stream.data[:length]), len(stream.data) < length)
                return
            body = stream.take(length)
            checked = checked[: len(checked) - len(stream.data)]
            assert zlib.crc32(checked) == int.from_bytes(stream.take(4), "big")
            yield _packet(Bytes(body), False)
    except EOFError:
        return


def _packet(body, interrupted):
    unit, place, extent = body.varints(3)
    body.take(1)  # the slope is for cutting
    head = body.take(body.varint()) if place >> 3 == 0 else b""
    segments = [body.take(length) for length in body.varints(extent & 3)] + [body.data]
    cut = bool(place & 2) or interrupted
    return SimpleNamespace(
        unit=unit, opens=place & 1, cut=cut, lowest=extent >> 2, head=head, segments=segments
    )


def video_header(fields):
    width, height, sampling, numerator, denominator, mask = fields.varints(6)
    for bit in range(10):
        fields.varints((mask >> bit & 1) * (2 if bit < 2 else 1))
    frames, halvings_of_rate = fields.varints(2)
    chroma = [[], [(1, 1)] * 2, [(0, 1)] * 2, [(0, 0)] * 2][sampling % 4]
    return SimpleNamespace(
        size=(height, width),
        halvings=[(0, 0), *chroma],
        depth=8 + sampling // 4,
        fps=Fraction(numerator, denominator),
        frames=frames,
        divisor=1 << halvings_of_rate,
    )


def colours(fields, count):
    """The means, and the turn."""
    return fields.varints(count), fields.varint() if count >= 3 else 0


def gop_head(packet, video):
    head = Bytes(packet.head)
    operator, count = head.varints(2)
    cubic, has_stills, has_knots, sharp = (operator >> n & 1 for n in range(4))
    assert not has_stills
    reference = head.varint() if cubic else None
    means, turn = colours(head, len(video.halvings))
    gain, *level = _light(Bytes(head.take(head.varint() if has_knots else 0)), count, len(means))
    times = [(packet.unit + t) / video.fps for t in range(count)]
    if head.data:
        clock, *ticks = head.varints(2)
        while head.data:
            step, run = head.varints(2)
            ticks += [ticks[-1] + step * (i + 1) for i in range(run)]
        times = [Fraction(tick, clock) for tick in ticks]
    return SimpleNamespace(
        first=packet.unit,
        count=count,
        reference=reference,
        means=means,
        turn=turn,
        times=times,
        gain=gain,
        level=level,
        sharp=sharp,
    )


def _light(knots, count, colours):
    """The gain of each frame, and then each colour's level."""
    rows, levels = [], np.zeros(colours)
    while knots.data:
        frame, gain = knots.varint(), max(knots.take(1)[0], 1) / 255
        levels = levels + [-(v + 1) / 8 if v % 2 else v / 8 for v in knots.varints(colours)]
        rows.append((frame, gain, *levels))
    frames, *columns = np.transpose(rows or [(0, 1, *levels)])
    return [np.interp(range(count), frames, column) for column in columns]
