"""A user's generating shapes as a header item (docs/format/atoms.md#a-users-dictionary)."""

from collections.abc import Iterable, Iterator

import numpy as np

from imagecodec._base import StreamError
from imagecodec._stream.byte_reader import ByteReader
from imagecodec._stream.dictionary import ROLES
from imagecodec._stream.fields import FLAG, Fields, read_fields, write_fields
from imagecodec._stream.series import (
    LARGEST_TERM,
    LEAST_EXTENT,
    MOST_EXTENT,
    MOST_SHAPES,
    MOST_TERMS,
    OwnFamily,
    family_name,
)

_SENT = (slice(0, None, 2), slice(1, None, 2), slice(0, None))
"""Which terms are sent, each way. A shape that is even or odd that way has only every other one."""
_CODE_BITS = (2 * LARGEST_TERM + 1).bit_length()


def _shape_syntax(fields: Fields) -> None:
    """What comes before a shape's terms."""
    fields.packed(
        "kind of shape", full=FLAG, role=range(ROLES), oval=FLAG, along=_SENT, across=_SENT
    )
    fields.number("half_width", LEAST_EXTENT, MOST_EXTENT)
    fields.number("half_length", LEAST_EXTENT, MOST_EXTENT)
    fields.number("rows", 1, MOST_TERMS)
    fields.number("columns", 1, MOST_TERMS)


def pack_shapes(families: Iterable[OwnFamily]) -> bytes:
    data = b""
    for family in families:
        terms = np.array(family.terms)
        (rows, columns), along, across = terms.shape, _sent_of(terms), _sent_of(terms.T)
        layout = {"rows": rows, "columns": columns, "along": along, "across": across}
        factors = _factors(sent := terms[along, across])
        data += write_fields(_shape_syntax, **vars(family), **layout, full=not factors)
        data += _golomb_codes(factors or sent.ravel().tolist())
    return data


def read_shapes(reader: ByteReader) -> list[OwnFamily]:
    families: list[OwnFamily] = []
    while reader.remaining or not families:
        if len(families) == MOST_SHAPES:
            raise StreamError(f"the dictionary has more than the limit of {MOST_SHAPES} shapes")
        found = read_fields(_shape_syntax, reader)
        terms = np.zeros((found.pop("rows"), found.pop("columns")), int)
        sent, bits = terms[found.pop("along"), found.pop("across")], _bits(reader)
        if found.pop("full"):
            sent.flat = [_read_golomb(bits) for _ in range(sent.size)]
        else:
            column, row = ([_read_golomb(bits) for _ in range(side)] for side in sent.shape)
            sent[:] = np.outer(column, row)
        if not terms.any():
            raise StreamError("a shape of the dictionary is zero everywhere")
        rows = tuple(map(tuple, terms.tolist()))
        families.append(OwnFamily(family_name(len(families)), terms=rows, **found))
    return families


def _sent_of(terms: np.ndarray) -> slice:
    return next(rows for rows in _SENT if np.count_nonzero(terms[rows]) == np.count_nonzero(terms))


def _factors(terms: np.ndarray) -> list[int]:
    """A column and then a row, if the terms are their products."""
    j, i = np.argwhere(terms)[0]
    column = terms[:, i] // np.gcd.reduce(terms[:, i])
    row = terms[j] // column[j]
    return [*column.tolist(), *row.tolist()] if (np.outer(column, row) == terms).all() else []


def _golomb_codes(values: Iterable[int]) -> bytes:
    """H.264's signed exponential Golomb code, filled up to a byte."""
    numbers = (f"{2 * abs(value) + (value <= 0):b}" for value in values)
    bits = "".join("0" * (len(number) - 1) + number for number in numbers)
    return np.packbits([bit == "1" for bit in bits]).tobytes()


def _bits(reader: ByteReader) -> Iterator[int]:
    while True:
        yield from map(int, f"{reader.take(1)[0]:08b}")


def _read_golomb(bits: Iterator[int]) -> int:
    zeros, number = 0, 1
    while not next(bits):
        if (zeros := zeros + 1) == _CODE_BITS:
            raise StreamError("a term of the dictionary is over the limit")
    for _ in range(zeros):
        number = 2 * number + next(bits)
    return -(number // 2) if number % 2 else number // 2
