"""The index of a stream, and the reader of streams that arrive through a pipe."""

from functools import cache
from pathlib import Path
from random import Random
from typing import Any

import videocodec
from imagecodec._stream import CHECK_BYTES, checksummed, is_sound
from tools.fuzzing import streams
from tools.fuzzing.parser import Parser, mutated
from videocodec._stream import VideoStream

_OPTIONS: dict[str, list[Any]] = {
    "bitrate": [None, None, "30k", "400k"],
    "fps_divisor": [1, 1, 1, 2, 8],
    "start": [0, 0, 3, 17, "0.3s"],
}


def _options(chance: Random) -> dict[str, Any]:
    part: dict[str, Any] = {"frames": 6} if chance.random() < 0.5 else {"duration": "0.2s"}
    return part | {name: chance.choice(values) for name, values in _OPTIONS.items()}


def _video_seeds() -> list[bytes]:
    return [data for data in streams.PARSER.seeds() if data.startswith(b"MTPV")]


def _indexed_seeds() -> list[bytes]:
    return [data for data in _video_seeds() if VideoStream(data).index]


@cache
def _blocks(stream: bytes) -> list[slice]:
    """The summary, the total curve and each node. A block ends where its checksum first holds."""
    opened = VideoStream(stream)
    end, blocks = opened.gops[0].start, []
    start = end - opened.index_size
    for stop in range(start + CHECK_BYTES + 1, end + 1):
        if stop > start + CHECK_BYTES and is_sound(stream[start:stop]):
            blocks.append(slice(start, stop))
            start = stop
    return blocks


def with_mutant_index(stream: bytes, chance: Random) -> bytes:
    """A block keeps its length and gets a sound checksum, so that its fields are really read."""
    data = bytearray(stream)
    for block in chance.choices(_blocks(stream), k=chance.randint(1, 2)):
        fields = data[block][:-CHECK_BYTES]
        at = chance.randrange(len(fields))
        near = (fields[at] + chance.choice([-1, 1])) % 256
        fields[at] = chance.choice([near, near, 0, 127, 255, chance.randrange(256)])
        data[block] = checksummed(bytes(fields))
    return bytes(data)


def _use_index(stream: bytes, chance: Random, folder: Path) -> None:
    use = chance.randrange(4)
    if use == 0:
        videocodec.decode(stream, jobs=1, max_memory=streams.MAX_MEMORY, **_options(chance))
    elif use == 1:
        videocodec.extract(stream, buffer=chance.choice([None, None, "1s"]), **_options(chance))
    elif use == 2:
        videocodec.info(stream, brief=True)
    else:
        videocodec.info(videocodec.join([stream, stream]))


def _mutant_pipe(stream: bytes, chance: Random) -> bytes:
    """Either fields are wrong under sound checksums, or bytes are damaged anywhere."""
    if chance.random() < 0.5:
        return streams.PARSER.mutant(stream, chance)
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(stream) + 1)
        stream = stream[:at] + mutated(stream[at:], chance)
    return stream + stream * (chance.random() < 0.1)


def _use_pipe(stream: bytes, chance: Random, folder: Path) -> None:
    size = chance.choice([7, 100, 5000])
    pieces = (stream[at : at + size] for at in range(0, len(stream), size))
    if chance.random() < 0.5:
        videocodec.info(b"".join(videocodec.iter_extract(pieces, **_options(chance))))
    else:
        list(videocodec.iter_decode(pieces, max_memory=streams.MAX_MEMORY, **_options(chance)))


PARSERS = {
    "index": Parser(_indexed_seeds, with_mutant_index, _use_index),
    "pipes": Parser(_video_seeds, _mutant_pipe, _use_pipe),
}
