"""Streams of every version and method: the conformance streams, mutated under sound checksums."""

from pathlib import Path
from random import Random

import imagecodec
import videocodec
from imagecodec._stream.byte_reader import ByteReader, varints
from imagecodec._stream.envelope import VIDEO_MAGIC, seal, unseal
from imagecodec._stream.packets import SYNC, checksummed, find_packets
from imagecodec._stream.versions import LATEST
from tools.fuzzing.parser import Parser, mutated

CONFORMANCE = Path(__file__).parents[2] / "tests" / "conformance"
_SLOW_OR_ALIKE = ("long_gop", "format_", "_smaller", "_larger")
MAX_MEMORY = "30M"
"""Mutants that are validly larger are refused by the cap, which keeps the run quick."""


def _seeds() -> list[bytes]:
    paths = sorted(CONFORMANCE.glob("v*/*.mtp[iv]"))
    return [p.read_bytes() for p in paths if not any(part in p.stem for part in _SLOW_OR_ALIKE)]


def _mutant(stream: bytes, chance: Random) -> bytes:
    version, reader, position = unseal(stream[:4], stream, LATEST.number)
    parts = [reader.rest()]
    for _, start, end in find_packets(stream, position):
        body = ByteReader(stream[start + len(SYNC) : end])
        parts.append(body.take(body.varint()))
    for _ in range(chance.randint(1, 3)):
        which = chance.randrange(len(parts))
        if which and chance.random() < 0.1:
            parts[which] = chance.choice(parts[1:])
        else:
            parts[which] = mutated(parts[which], chance)
    packets = (SYNC + checksummed(varints(len(body)) + body) for body in parts[1:])
    return seal(stream[:4], version, parts[0]) + b"".join(packets)


def _exercise(stream: bytes, chance: Random, folder: Path) -> None:
    scale = chance.choice([1.0, 1.0, 1.0, 0.37, 2.3])
    if not stream.startswith(VIDEO_MAGIC):
        imagecodec.info(stream)
        imagecodec.decode(stream, scale=scale, max_memory=MAX_MEMORY)
    elif chance.random() < 0.2:
        videocodec.info(stream, bits=True, max_memory=MAX_MEMORY)
    else:
        rate, divisor = chance.choice([None, None, "30k"]), chance.choice([1, 1, 2, 8])
        videocodec.decode(
            stream,
            bitrate=rate,
            fps_divisor=divisor,
            scale=scale,
            frames=64,
            jobs=1,
            max_memory=MAX_MEMORY,
        )


PARSER = Parser(_seeds, _mutant, _exercise)
