"""docs/format/container.md"""

import zlib
from fractions import Fraction
from types import SimpleNamespace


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
    """The header's fields, and the packets."""
    end = 6 + data[5]
    assert data[:5] == magic + b"\x01"
    assert zlib.crc32(data[:end]) == int.from_bytes(data[end : end + 4], "big")
    return Bytes(data[6:end]), list(_packets(Bytes(data[end + 4 :])))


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
    cubic, count = head.varints(2)
    assert cubic < 2
    reference = head.varint() if cubic else None
    means, turn = colours(head, len(video.halvings))
    times = [(packet.unit + t) / video.fps for t in range(count)]
    if head.data:
        clock, *ticks = head.varints(2)
        while head.data:
            step, run = head.varints(2)
            ticks += [ticks[-1] + step * (i + 1) for i in range(run)]
        times = [Fraction(tick, clock) for tick in ticks]
    return SimpleNamespace(
        first=packet.unit, count=count, reference=reference, means=means, turn=turn, times=times
    )
