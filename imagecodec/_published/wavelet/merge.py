"""MERGE coding (section 2.3; docs/format/published.md, "Wavelet atoms").

Atoms with the same level and codebook entry form a group, so that only their places and signs are
left to send. Groups go from the highest level down, and within one each place is sent as its
distance, or run, from the one before.
"""

from typing import NamedTuple

import numpy as np

from imagecodec._base import StreamError
from imagecodec._decoder import (
    Coder,
    arithmetic,
    code_numbers,
    code_raw,
    number_contexts,
    ran_dry,
    writing,
)
from imagecodec._kernels import bit_length, inline, kernel
from imagecodec._published.packets import SPARE_BYTES, plain_packet
from imagecodec._published.wavelet.atoms import ATOM, MAX_PRECISION, OCTAVES
from imagecodec._published.wavelet.transform import BandScan
from imagecodec._stream import ByteReader, Fields, Packet, read_fields, write_fields

MAX_SCALES = 14
"""They leave one coefficient of the longest side that a picture may have."""
_LONGEST_RUN = 30
"""In bits; more than any picture within the limits needs."""
_CONTEXTS = _LONGEST_RUN // 2 + 1
_INVALID = -1
_BYTES_PER_ATOM, _BYTES_PER_GROUP = 16, 2
"""Room in the encoder's buffer, well above a run with its sign, and the end of a group."""
_BITS_READ_AHEAD = 32
"""By the arithmetic decoder, past the end of a segment."""

_MEMBER = np.dtype([("group", np.int32), ("place", np.int32), ("negative", np.int32)])


def _head_syntax(fields: Fields) -> None:
    fields.number("scales", 0, MAX_SCALES)
    precision = fields.number("precision", 1, MAX_PRECISION)
    highest = fields.number("highest", 0, (OCTAVES << precision - 1) - 1)
    fields.number("levels", 1, highest + 1)


class MergeHead(NamedTuple):
    scales: int
    precision: int
    highest: int
    levels: int

    def to_bytes(self) -> bytes:
        return write_fields(_head_syntax, **self._asdict())

    @classmethod
    def read(cls, data: bytes) -> "MergeHead":
        return cls(**read_fields(_head_syntax, ByteReader(data)))


class _Model(NamedTuple):
    """The statistics, and room to hand `code_numbers` one number at a time."""

    contexts: np.ndarray
    kind: np.ndarray
    value: np.ndarray

    @classmethod
    def fresh(cls) -> "_Model":
        return cls(number_contexts(_CONTEXTS), np.zeros(1, np.int64), np.zeros(1, np.int64))


@inline
def _code_length(coder: Coder, model: _Model, place: int, length: int) -> int:
    """The context is half the bit length of the place reached: runs grow as the bands do."""
    model.kind[0], model.value[0] = bit_length(place) + 1 >> 1, length
    code_numbers(coder, model.contexts, model.kind, model.value)
    return model.value[0]


@kernel
def _code_groups(coder: Coder, model: _Model, members: np.ndarray, groups: int, places: int) -> int:
    """Write or fill `members`. Returns how many were coded, or `_INVALID`.

    For each member: 1 + the bit length of its run, adaptively; the run's bits below its highest;
    and the sign. A length of 0 ends the group.
    """
    count = 0
    for group in range(groups):
        place = 0
        while True:
            known = writing(coder) and count < len(members) and members[count]["group"] == group
            run = members[count]["place"] - place if known else 0
            length = _code_length(coder, model, place, bit_length(run) + 1 if known else 0) - 1
            if ran_dry(coder):
                return count
            if length < 0:
                break
            if length > _LONGEST_RUN or count == len(members):
                return _INVALID
            member = members[count]
            place += (1 << length >> 1) | code_raw(coder, max(length - 1, 0), run)
            negative = code_raw(coder, 1, member["negative"])
            if ran_dry(coder):
                return count
            if place >= places:
                return _INVALID
            member["group"], member["place"], member["negative"] = group, place, negative
            count += 1
    return count


def write(
    atoms: np.ndarray, shape: tuple[int, ...], entries: int, scales: int, precision: int
) -> list[Packet]:
    if not len(atoms):
        return []
    highest = int(atoms["level"].max())
    head = MergeHead(scales, precision, highest, highest + 1 - int(atoms["level"].min()))
    scan = BandScan(shape, scales)
    members = np.zeros(len(atoms), _MEMBER)
    members["group"] = (highest - atoms["level"]) * entries + atoms["entry"]
    members["place"] = scan.places(atoms["plane"], atoms["y"], atoms["x"])
    members["negative"] = atoms["negative"]
    members = members[np.lexsort((members["place"], members["group"]))]
    groups = head.levels * entries
    coder = arithmetic.encoder(
        _BYTES_PER_ATOM * len(atoms) + _BYTES_PER_GROUP * groups + SPARE_BYTES
    )
    _code_groups(coder, _Model.fresh(), members, groups, scan.length)
    return [plain_packet(arithmetic.finish(coder), head.to_bytes())]


def read(packet: Packet, shape: tuple[int, ...], entries: int) -> tuple[MergeHead, np.ndarray]:
    head = MergeHead.read(packet.head)
    scan, segment = BandScan(shape, head.scales), packet.segments[0]
    # Each sign costs a whole bit, so the size of a stream bounds its atoms.
    members = np.zeros(8 * len(segment) + _BITS_READ_AHEAD, _MEMBER)
    coder = arithmetic.decoder(segment, cut=packet.cut)
    count = _code_groups(coder, _Model.fresh(), members, head.levels * entries, scan.length)
    if count == _INVALID:
        raise StreamError("an atom lies outside the picture")
    members, atoms = members[:count], np.zeros(count, ATOM)
    atoms["plane"], atoms["y"], atoms["x"] = scan.positions(members["place"])
    below, atoms["entry"] = np.divmod(members["group"], entries)
    atoms["level"], atoms["negative"] = head.highest - below, members["negative"]
    return head, atoms
