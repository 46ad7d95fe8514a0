from fractions import Fraction

import pytest

from imagecodec._base.errors import StreamError
from imagecodec._stream.byte_reader import ByteReader
from imagecodec._stream.fields import FLAG, read_fields, write_fields


def syntax(fields):
    count = fields.number("row_count", 1, 3)
    fields.numbers("levels", count, 0, 300)
    fields.packed("style", depth=(8, 16), named=FLAG)
    if fields["named"]:
        fields.strings("names", count)
    fields.ratio("rate", 99)
    fields.byte("slope")
    fields.parts("parts", 2)


VALUES = {"row_count": 2, "levels": (7, 300), "depth": 16, "named": True, "names": (b"a", b"")}
VALUES |= {"rate": Fraction(30, 7), "slope": 200, "parts": (b"xy", b"z")}
BYTES = bytes([2, 7, 0xAC, 2, 3, 1, 97, 0, 30, 7, 200, 2]) + b"xyz"


def test_one_syntax_writes_and_reads():
    assert write_fields(syntax, **VALUES) == BYTES
    assert read_fields(syntax, ByteReader(BYTES)) == VALUES


@pytest.mark.parametrize(
    ("place", "byte", "cause"),
    [(0, 4, "row count is 4"), (3, 3, "levels is 428"), (4, 4, "style"), (9, 0, "denominator")],
)
def test_a_value_outside_its_limits_is_named(place, byte, cause):
    with pytest.raises(StreamError, match=cause):
        read_fields(syntax, ByteReader(BYTES[:place] + bytes([byte]) + BYTES[place + 1 :]))
