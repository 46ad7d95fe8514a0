"""The fields of a header, declared once for writing and for reading.

A header's syntax is a function that names its fields in order, as the tables of
docs/format/container.md do. Each call writes the value of that name or reads it, and returns it:

    def syntax(fields: Fields) -> None:
        count = fields.number("count", 1, 256)
        fields.numbers("levels", count, 0, 255)

    data = write_fields(syntax, count=2, levels=(7, 9))
    assert read_fields(syntax, ByteReader(data)) == {"count": 2, "levels": (7, 9)}

Limits are checked on reading, where the bytes are untrusted.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from imagecodec._stream.byte_reader import MAX_VARINT, ByteReader, varints

FLAG = (False, True)
"""The choices of a field that is yes or no."""


@dataclass
class Fields:
    """Reads `values` from `reader`; or if there is none, writes them to `written`."""

    values: dict[str, Any]
    reader: ByteReader | None = None
    written: bytearray = field(default_factory=bytearray)

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    def _code(self, name: str, read: Callable[[ByteReader], Any], write: Callable) -> Any:
        if self.reader:
            self.values[name] = read(self.reader)
        else:
            self.written += write(self.values[name])
        return self.values[name]

    def number(self, name: str, low: int = 0, high: int = MAX_VARINT) -> int:
        return self._code(name, lambda reader: reader.bounded(_spoken(name), low, high), varints)

    def numbers(self, name: str, count: int, low: int = 0, high: int = MAX_VARINT) -> tuple:
        def read(reader: ByteReader) -> tuple[int, ...]:
            return tuple(reader.bounded(f"value in {name}", low, high) for _ in range(count))

        return self._code(name, read, lambda values: varints(*values))

    def ratio(self, name: str, most: int) -> Fraction:
        """A numerator and a denominator, each from 1 to `most`."""

        def read(reader: ByteReader) -> Fraction:
            terms = (f"{_spoken(name)} {term}" for term in ("numerator", "denominator"))
            return Fraction(*(reader.bounded(term, 1, most) for term in terms))

        return self._code(name, read, lambda value: varints(*value.as_integer_ratio()))

    def choice(self, name: str, choices: Sequence) -> Any:
        """One of `choices`, sent as its place among them."""
        self.packed(_spoken(name), **{name: choices})
        return self[name]

    def packed(self, label: str, least: int = 0, /, **choices: Sequence) -> None:
        """Several choices as the digits of one number, the most significant first."""
        if self.reader:
            rest = self.reader.bounded(label, least, math.prod(map(len, choices.values())) - 1)
            for name, options in reversed(choices.items()):
                rest, digit = divmod(rest, len(options))
                self.values[name] = options[digit]
        else:
            number = 0
            for name, options in choices.items():
                number = number * len(options) + options.index(self[name])
            self.written += varints(number)

    def byte(self, name: str) -> int:
        return self._code(name, lambda reader: reader.take(1)[0], lambda value: bytes([value]))

    def string(self, name: str) -> bytes:
        """A length, and that many bytes."""
        return self._code(name, _read_string, _write_string)

    def strings(self, name: str, count: int) -> tuple[bytes, ...]:
        return self._code(
            name,
            lambda reader: tuple(_read_string(reader) for _ in range(count)),
            lambda values: b"".join(map(_write_string, values)),
        )

    def parts(self, name: str, count: int) -> tuple[bytes, ...]:
        """The lengths of all parts but the last, then the parts; the last takes what is left."""

        def read(reader: ByteReader) -> tuple[bytes, ...]:
            lengths = [reader.varint() for _ in range(count - 1)]
            return *map(reader.take, lengths), reader.rest()

        return self._code(name, read, lambda own: varints(*map(len, own[:-1])) + b"".join(own))

    def rest(self, name: str) -> bytes:
        return self._code(name, ByteReader.rest, bytes)


Syntax = Callable[[Fields], object]


def write_fields(syntax: Syntax, /, **values: Any) -> bytes:
    """Values that the syntax does not name are passed over."""
    syntax(fields := Fields(values))
    return bytes(fields.written)


def read_fields(syntax: Syntax, reader: ByteReader) -> dict[str, Any]:
    syntax(fields := Fields({}, reader))
    return fields.values


def _spoken(name: str) -> str:
    return name.replace("_", " ")


def _read_string(reader: ByteReader) -> bytes:
    return reader.take(reader.varint())


def _write_string(data: bytes) -> bytes:
    return varints(len(data)) + data
