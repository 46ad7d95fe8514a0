"""An image stream: a header, then the packets of one unit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from imagecodec._base import InputError, StreamError
from imagecodec._still.methods import METHODS, Method
from imagecodec._stream import (
    IMAGE_MAGIC,
    LATEST,
    NO_METADATA,
    VERSIONS,
    Colours,
    Fields,
    FormatVersion,
    Metadata,
    Packet,
    colour_syntax,
    find_packets,
    pack_items,
    read_fields,
    read_items,
    seal,
    truncate,
    unfinished_packet,
    unseal,
    write_fields,
)

MAX_SIDE = 16384
MAX_PIXELS = 1 << 26


def check_size(width: int, height: int, error: type[Exception] = InputError) -> None:
    if min(width, height) < 1 or max(width, height) > MAX_SIDE or width * height > MAX_PIXELS:
        raise error(
            f"a picture of {width}x{height} is outside the limits: "
            f"1 to {MAX_SIDE} pixels a side and {MAX_PIXELS:,} in all"
        )


def _header_syntax(fields: Fields) -> None:
    """docs/format/container.md#image-header"""
    check_size(fields.number("width"), fields.number("height"), StreamError)
    fields.packed("sample format", depth=(8, 16), channels=(1, 2, 3, 4))
    fields.choice("method", METHODS)
    colour_syntax(fields, fields["channels"], fields["depth"])


@dataclass(frozen=True)
class ImageStream:
    width: int
    height: int
    colours: Colours
    method: Method
    packets: Sequence[Packet] = ()
    damaged: bool = False
    """Whether bytes follow the packets that are neither a packet nor the start of one."""
    version: FormatVersion = LATEST
    metadata: Metadata = NO_METADATA

    @property
    def channels(self) -> int:
        return len(self.colours.means)

    @property
    def profile(self) -> str | None:
        """The main profile has the default method and dictionary. Older versions have none."""
        is_main = self.method is METHODS[0] and not self.version.dictionary.own
        return self.version.profiles[0 if is_main else -1]

    @property
    def header(self) -> bytes:
        values = vars(self) | self.colours._asdict() | {"channels": self.channels}
        fields = write_fields(_header_syntax, **values) + pack_items(self.version, self.metadata)
        return seal(IMAGE_MAGIC, self.version.number, fields)

    def to_bytes(self) -> bytes:
        return self.header + b"".join(packet.to_bytes() for packet in self.packets)

    @classmethod
    def read(cls, data: bytes) -> "ImageStream":
        """Any prefix of a stream that holds its header is a stream."""
        number, reader, position = unseal(IMAGE_MAGIC, data, max(VERSIONS))
        found = read_fields(_header_syntax, reader)
        colours = Colours(
            found["depth"], found["means"], found.get("turn", 0), rgb=found["channels"] >= 3
        )
        packets, damaged = _sound_packets(data, position)
        return cls(
            found["width"],
            found["height"],
            colours,
            found["method"],
            packets,
            damaged,
            *read_items(VERSIONS[number], reader),
        )

    def packet_budget(self, bpp: float) -> int:
        """The bytes left for packets in a file of at most `bpp` bits a pixel."""
        pixels, header = self.width * self.height, len(self.header)
        if not 0 < bpp <= 1000:
            raise InputError(f"{bpp} is not a usable number of bits per pixel")
        if bpp * pixels < 8 * header:
            floor = -(-80_000 * header // pixels) / 10_000
            what = "header" + " and dictionary" * bool(self.version.dictionary.own)
            what += " and colour profile" * bool(self.metadata.deflated_profile)
            raise InputError(f"{bpp} bpp is under this picture's floor of {floor} bpp, its {what}")
        return int(bpp * pixels / 8) - header

    def cut(self, bpp: float) -> "ImageStream":
        return replace(self, packets=truncate(self.packets, self.packet_budget(bpp)))


def _sound_packets(data: bytes, position: int) -> tuple[list[Packet], bool]:
    """The packets that follow each other from `position`, and whether damage ends them."""
    packets: list[Packet] = []
    for packet, start, end in find_packets(data, position):
        if start != position or not _follows(packets, packet):
            return packets, True
        packets.append(packet)
        position = end
    tail, interrupted = unfinished_packet(data, position)
    if tail and _follows(packets, tail):
        packets.append(tail)
    return packets, not interrupted


def _follows(packets: Sequence[Packet], packet: Packet) -> bool:
    return packet.index == len(packets) and not (packets and packets[-1].cut)
