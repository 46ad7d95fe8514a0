"""Fuzz the stream parsers, with checksums repaired and numba checking bounds.

    python -m tools.fuzz [--runs N] [--seed S] [--all-methods]

Anything but a result or a `CodecError` is a failure, and its stream is kept.
"""

import os
import pickle
import random
import subprocess
import sys
import traceback
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import click
import numpy as np

import imagecodec
import videocodec
from imagecodec._still.methods import METHODS
from imagecodec._stream.byte_reader import ByteReader, varints
from imagecodec._stream.envelope import VIDEO_MAGIC, seal, unseal
from imagecodec._stream.packets import SYNC, checksummed, find_packets
from imagecodec._stream.versions import LATEST
from videocodec._media.synthetic import demo_clip

_MOST_PIXELS = 1 << 18
"""Mutants that are validly larger are parsed but not drawn, to keep the run quick."""


def seeds(all_methods: bool) -> Iterator[bytes | None]:
    clip = demo_clip(43, 27, 10)
    yield videocodec.encode(clip, bitrate="60k", layers="25k", gop=6, preset="fast", jobs=1).data
    yield videocodec.encode(clip.y[:4], spline="cubic", preset="fast", jobs=1).data
    lopsided, box = np.array([[0, 1, 2], [1, -3, 0]]), np.ones((1, 1))
    yield imagecodec.encode(clip.y[0], bpp=3, dictionary=[lopsided, box]).data
    for method in METHODS if all_methods else METHODS[:1]:
        yield imagecodec.encode(clip.rgb()[0], bpp=2, method=method.name).data


def _mutated(data: bytes, chance: random.Random) -> bytes:
    at = min(int(chance.expovariate(1 / chance.choice([4, 16, 200]))), len(data))
    noise = chance.choice([chance.randbytes(1), chance.randbytes(40), b"\0" * 40, b"\xff" * 9, b""])
    return data[:at] + noise + data[at + chance.choice([0, 1, len(noise), len(data)]) :]


def mutant(stream: bytes, chance: random.Random) -> bytes:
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
            parts[which] = _mutated(parts[which], chance)
    packets = (SYNC + checksummed(varints(len(body)) + body) for body in parts[1:])
    return seal(stream[:4], version, parts[0]) + b"".join(packets)


def exercise(stream: bytes, chance: random.Random) -> None:
    video, scale = stream.startswith(VIDEO_MAGIC), chance.choice([1.0, 1.0, 0.37, 2.3])
    facts = videocodec.info(stream) if video else imagecodec.info(stream)
    if facts["width"] * facts["height"] * facts.get("frames", 1) > _MOST_PIXELS:
        return
    if video:
        rate, divisor = chance.choice([None, None, "30k"]), chance.choice([1, 1, 2, 8])
        videocodec.decode(stream, bitrate=rate, fps_divisor=divisor, scale=scale, jobs=1)
        videocodec.info(stream, bits=True)
    else:
        imagecodec.decode(stream, scale=scale)


@click.command(help=__doc__)
@click.option("--runs", default=1000)
@click.option("--seed", default=0)
@click.option("--all-methods", is_flag=True, help="Fuzz the published still methods too.")
@click.option("--keep", default=".", type=click.Path(path_type=Path), help="Where failures go.")
@click.option("--checked", is_flag=True, hidden=True)
def main(runs: int, seed: int, all_methods: bool, keep: Path, checked: bool) -> None:
    if not checked:  # the seeds are made here, so that only the decoders are compiled anew
        command = [sys.executable, "-m", "tools.fuzz", *sys.argv[1:], "--checked"]
        environment = os.environ | {"NUMBA_BOUNDSCHECK": "1"}
        streams = pickle.dumps(list(seeds(all_methods)))
        sys.exit(subprocess.run(command, input=streams, env=environment).returncode)
    warnings.simplefilter("ignore", imagecodec.CodecWarning)
    originals, outcomes = pickle.load(sys.stdin.buffer), Counter[str]()
    for run in range(runs):
        chance = random.Random(f"{seed} {run}")
        stream = mutant(chance.choice(originals), chance)
        try:
            exercise(stream, chance)
            outcomes["accepted"] += 1
        except imagecodec.CodecError:
            outcomes["refused"] += 1
        except Exception:
            outcomes["failed"] += 1
            (keep / f"fuzz-{seed}-{run}.bin").write_bytes(stream)
            traceback.print_exc()
    print(dict(outcomes))
    sys.exit(bool(outcomes["failed"]) or not outcomes["accepted"])


if __name__ == "__main__":
    main()
