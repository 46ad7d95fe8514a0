"""Variable-length integers, for the fields of headers and packets (docs/format/container.md)."""

from imagecodec._base import StreamError

_LONGEST = 9
"""Bytes of a varint, so that its value fits a signed 64-bit integer."""
MAX_VARINT = (1 << 7 * _LONGEST) - 1


def varints(*values: int) -> bytes:
    """Unsigned integers, seven bits a byte, low bits first; a set top bit means more follows."""
    out = bytearray()
    for value in values:
        if not 0 <= value <= MAX_VARINT:
            raise ValueError(f"{value} does not fit a varint")
        while value >= 0x80:
            out.append(value & 0x7F | 0x80)
            value >>= 7
        out.append(value)
    return bytes(out)


class ByteReader:
    """A cursor over untrusted bytes; every overrun or stray value is a `StreamError`."""

    def __init__(self, data: bytes, position: int = 0) -> None:
        self.data = data
        self.position = position

    @property
    def remaining(self) -> int:
        return len(self.data) - self.position

    def take(self, count: int) -> bytes:
        if count > self.remaining:
            raise StreamError("a field runs past the end of its data")
        self.position += count
        return self.data[self.position - count : self.position]

    def rest(self) -> bytes:
        return self.take(self.remaining)

    def varint(self) -> int:
        value = 0
        for shift in range(0, 7 * _LONGEST, 7):
            byte = self.take(1)[0]
            value |= (byte & 0x7F) << shift
            if byte < 0x80:
                return value
        raise StreamError("a number is too long")

    def bounded(self, name: str, low: int, high: int) -> int:
        value = self.varint()
        if not low <= value <= high:
            raise StreamError(f"the {name} is {value}, outside the limits of {low} to {high}")
        return value
