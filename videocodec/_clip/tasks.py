"""What a worker does with one GOP. Results are bytes, ready for the journal."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from imagecodec._measure import squared_error
from imagecodec._stream import Packet, find_packets
from videocodec._clip.journal import digest
from videocodec._gop import LayerGoal, Settings
from videocodec._media import Gop
from videocodec._stream import GopContents, GopHeader, closed


class GopTask(NamedTuple):
    gop: Gop
    settings: Settings
    goals: Sequence[LayerGoal]
    """There is one goal for each quality layer."""

    @classmethod
    def of(cls, gop: Gop, settings: Settings, goals: Sequence[LayerGoal]) -> "GopTask":
        return cls(gop, replace(settings, flow=replace(settings.flow, first=gop.first)), goals)

    def keyed(self, stage: str) -> tuple[bytes, "GopTask"]:
        """The task, with a digest of all that its result depends on, to find it in the journal."""
        terms = stage, self.gop.first, self.gop.times, self.settings, self.goals
        return digest(repr(terms).encode(), *(plane.data for plane in self.gop.planes)), self


class Coded(NamedTuple):
    """What encoding one GOP gives."""

    packets: list[Packet]
    errors: np.ndarray
    """The decoder's squared error in Y, U and V."""

    def to_bytes(self) -> bytes:
        return self.errors.astype("<f8").tobytes() + closed(self.packets)

    @classmethod
    def from_bytes(cls, data: bytes) -> "Coded":
        errors = np.frombuffer(data, "<f8", 3)
        return cls([found.packet for found in find_packets(data, errors.nbytes)], errors)


def survey(task: GopTask) -> bytes:
    from videocodec._gop import survey_gop  # numba is slow to import

    return survey_gop(task.gop, task.settings, task.goals[-1].threshold).to_bytes()


def encode(task: GopTask) -> bytes:
    from videocodec._gop import encode_gop

    gop, format = task.gop, task.settings.format
    version = task.settings.version
    packets = encode_gop(gop, task.settings, task.goals)
    contents = GopContents.of(GopHeader.read(version, format, packets[0]), packets)
    errors = np.zeros(3)
    for number, frame in contents.iter_frames(None, contents.header.shown(1)):
        for colour, plane in enumerate(frame.planes):
            errors[colour] += squared_error(gop.planes[colour][number - gop.first], plane)
    return Coded(packets, errors).to_bytes()
