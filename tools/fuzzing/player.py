"""The player's decoder, run under node, and how its frames are held to the Python decoder's."""

import base64
import hashlib
import json
import subprocess
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from random import Random
from typing import Any, NamedTuple, Self

import numpy as np

import videocodec
from imagecodec._stream.packets import Packet, find_packets
from imagecodec._stream.versions import LATEST
from tools.fuzzing import streams, travelling
from tools.fuzzing.parser import mutated
from videocodec._stream import VideoStream, closed
from videocodec._stream.header import read_opening

ROOT = Path(__file__).parents[2]
MODULE = ROOT / "videocodec/_stream/publishing/site/mtp-video/decoder.wasm"
MEMORY_CAP = 60_000_000
"""Mutants that are validly larger are refused by the cap, which keeps a run quick."""

_SECONDS_A_CALL = 20
_MOST_COMPARED = 300
"""More frames than any original has. A mutant header may claim millions, all of them lost."""


class Refused(Exception):
    """The decoder threw a `StreamError`."""


class Crashed(Exception):
    """The decoder trapped, hung or took too much memory."""


class Shown(NamedTuple):
    """What a decoder makes of a stream."""

    times: list[float]
    digests: list[str]
    is_damaged: bool
    """Whether frames or detail are lost. Stray bytes or a damaged index lose neither."""

    def matches(self, other: Self) -> bool:
        """Times count from the first frame, which Python moves to 0 in a stream out of step."""
        own, others = (np.subtract(shown.times, shown.times[:1]) for shown in (self, other))
        return self[1:] == other[1:] and np.allclose(own, others, rtol=0, atol=1e-6)


class Player:
    """A `Decoder` of `decoder.js`, in a node of its own."""

    def __init__(self, module: Path = MODULE, memory_cap: int = MEMORY_CAP) -> None:
        command = ["node", str(ROOT / "player" / "serve.mjs"), str(module), str(memory_cap)]
        self._node = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._node.communicate()

    def call(self, method: str, *arguments: Any) -> Any:
        assert self._node.stdin and self._node.stdout
        line = json.dumps(
            [method, *arguments], default=lambda data: base64.b64encode(data).decode()
        )
        watchdog = threading.Timer(_SECONDS_A_CALL, self._node.kill)
        watchdog.start()
        self._node.stdin.write(f"{line}\n".encode())
        self._node.stdin.flush()
        reply = json.loads(self._node.stdout.readline() or "{}")
        watchdog.cancel()
        if "refused" in reply:
            raise Refused(reply["refused"])
        if "result" not in reply:
            raise Crashed(f"{method} trapped or hung")
        return reply["result"]

    def show_gop(self, data: bytes, halvings: int = 0) -> Shown:
        gop = self.call("parse", data, {"halvings": halvings})
        digests = self.call("digests", *range(len(gop["frames"])))
        return Shown([frame["time"] for frame in gop["frames"]], digests, bool(gop["damage"]))

    def show(self, stream: bytes, halvings: int = 0) -> Shown:
        """The frames of all the GOPs that a scan finds, but for those that are refused."""
        if isinstance(self.call("open", stream), int):
            raise Refused("The stream ends within its envelope.")
        scan = self.call("scan", stream)
        times, digests, is_damaged = [], [], bool(scan["damage"])
        for row in scan["rows"]:
            try:
                gop = self.show_gop(stream[row["start"] : row["end"]], halvings)
            except Refused as refusal:
                if "memory" in str(refusal):
                    raise
                gop = Shown([], [], is_damaged=True)
            times += gop.times
            digests += gop.digests
            is_damaged |= gop.is_damaged
        return Shown(times, digests, is_damaged)

    def leaves(self, stream: bytes, rows: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
        """The row of each GOP below some `rows` of the index."""
        for row in rows:
            if child := row["child"]:
                below = self.call("node", row, stream[child["start"] : child["end"]])
                yield from self.leaves(stream, below)
            else:
                yield row


def shown_by_python(stream: bytes, **options: Any) -> Shown:
    with warnings.catch_warnings(record=True) as notices:
        warnings.simplefilter("always")
        video = videocodec.decode(stream, jobs=1, **options)
    damage = [str(own.message) for own in notices if own.category is videocodec.DamageWarning]
    samples = (b"".join(plane.astype("<u2").tobytes() for plane in own.planes) for own in video)
    return Shown(
        [float(frame.time) for frame in video],
        [hashlib.sha256(own).hexdigest() for own in samples],
        any("lost" in notice or "invalid" in notice for notice in damage),
    )


def originals() -> list[bytes]:
    """The conformance streams that the player decodes."""
    paths = sorted(streams.CONFORMANCE.glob(f"v{LATEST.number}/*.mtpv"))
    videos = (path.read_bytes() for path in paths)
    return [video for video in videos if videocodec.info(video)["profile"] == "main"]


def cut_in(packets: Sequence[Packet], index: int, segments: Sequence[bytes]) -> bytes:
    """The bytes of a GOP that ends with a cut packet, which has this `index` and these segments."""
    return closed([*packets[:index], replace(packets[index], segments=tuple(segments), cut=True)])


def ending_in_noise(stream: bytes, chance: Random) -> bytes:
    """Each GOP is cut within a segment that turns to noise.

    Noise makes almost any other segment invalid. A cut one is kept, so its wild motion and atoms
    reach the frames. The flags `sharp` and `wide` change too, since few originals have them.
    """
    opened = VideoStream(stream)
    data = opened.header.to_bytes()
    for first, *later in map(opened.packets, opened.gops):
        flags = first.head[0] ^ chance.choice([0, 0, 8, 16])
        packets = [replace(first, head=bytes([flags]) + first.head[1:]), *later]
        last = chance.choice(packets)
        *earlier, segment = last.segments[: chance.randint(1, len(last.segments))]
        sound = segment[: chance.choice([1, 2, chance.randint(0, len(segment))])]
        noise = chance.randbytes(chance.choice([0, 4, 40, 400]))
        data += cut_in(packets, last.index, [*earlier, sound + noise])
    return data


def _is_in_order(stream: bytes) -> bool:
    places = [(packet.unit, packet.index) for packet, _, _ in find_packets(stream, 0) if packet]
    return places == sorted(set(places))


def mutant(stream: bytes, chance: Random) -> tuple[bytes, bool]:
    """A mutant, and whether two decoders must agree on it.

    They need not where checksums fail or packets are out of order, because what the specification
    says of such damage is only advice.
    """
    kind = chance.random()
    if kind < 0.1:
        at = chance.randrange(len(stream))
        return stream[:at] + mutated(stream[at:], chance), False
    if kind < 0.3 and videocodec.info(stream, brief=True)["index_bytes"]:
        return travelling.with_mutant_index(stream, chance), False
    stream = (streams.PARSER.mutant if kind < 0.65 else ending_in_noise)(stream, chance)
    return stream, _is_in_order(stream)


def exercise(player: Player, stream: bytes, chance: Random) -> Shown | Refused:
    """Use every method on a stream, and give its frames or the reason why it has none."""
    try:
        shown = player.show(stream)
    except Refused as refusal:
        return refusal
    with suppress(Refused):
        if isinstance(summary := player.call("summary", stream), dict):
            list(player.leaves(stream, summary["rows"]))
    with suppress(Refused):
        for row in player.call("scan", stream)["rows"][:1]:
            end = chance.randint(row["start"], row["end"])
            player.show_gop(stream[row["start"] : end], halvings=chance.randrange(4))
    # The allocator cannot use every gap, and takes memory in large pieces.
    if player.call("memoryBytes") > 2 * MEMORY_CAP:
        raise Crashed("it took too much memory")
    return shown


def disagreement(stream: bytes, shown: Shown | Refused) -> str | None:
    """How the Python decoder differs from the player, which has `shown` or refused a stream."""
    if isinstance(shown, Refused):
        if "damaged" not in str(shown):  # Python has more profiles, and counts memory otherwise
            return None
        shown = Shown([], [], is_damaged=True)
    try:
        expected = shown_by_python(stream, frames=_MOST_COMPARED)
    except videocodec.CodecError as error:
        return f"only Python refuses it: {error}" if shown.digests else None
    if len(expected.digests) == _MOST_COMPARED:
        return None
    # If the last GOP of an open-ended stream is lost, Python can only report its bytes as stray.
    may_end_early = shown.is_damaged and not read_opening(stream).header.frames
    if expected.is_damaged != shown.is_damaged and not may_end_early:
        return f"only {'Python' if expected.is_damaged else 'the player'} finds damage"
    if shown.is_damaged:
        # Python repeats a picture in place of a lost frame, which the player leaves to its caller.
        return None if set(shown.digests) == set(expected.digests) else "the sound frames differ"
    return None if shown.matches(expected) else "the frames differ"
