"""How the light changes over a GOP, as in a fade, a flash or a camera's change of exposure.

Frame t is taken to be `gain[t] * scene + level[t]`. The gains scale what each frame takes from its
parents, and the levels are constants that are added beside the atoms, so the operator stays linear.
See docs/format/synthesis.md#light.
"""

from typing import NamedTuple

import numpy as np

from imagecodec._stream import ByteReader, varints

FULL_GAIN = 255
"""That of the frame with most contrast. The least is 1."""
LEVEL_STEP, MAX_LEVEL = 1 / 4, 4095
"""Levels are in quarters of an 8-bit sample."""
FINER = 256
"""Between knots, gains and levels are kept this many times as finely."""


class Knot(NamedTuple):
    """The light in one frame."""

    frame: int
    gain: int
    levels: tuple[int, ...]
    """For each colour."""


class PlaneLight(NamedTuple):
    """The light of one colour, in each frame."""

    gains: np.ndarray
    levels: np.ndarray
    is_luma: bool = True
    """Only luma takes the offsets of blocks."""


class Light(NamedTuple):
    """It changes linearly from one knot to the next. Without knots it is steady."""

    knots: tuple[Knot, ...] = ()

    def in_integers(self, count: int, colour: int) -> tuple[np.ndarray, np.ndarray]:
        """The gain and the level of each of `count` frames, in FINER parts of a knot's units."""
        known = [(k.frame, k.gain, k.levels[colour]) for k in self.knots] or [(0, FULL_GAIN, 0)]
        knots = np.array([*known, (known[-1][0] + 1, *known[-1][1:])], np.int64)
        frames = np.clip(np.arange(count), known[0][0], known[-1][0])[:, None]
        following = np.searchsorted(knots[:, 0], frames[:, 0], side="right")
        before, after = knots[following - 1], knots[following]
        mixed = before * (after[:, :1] - frames) + after * (frames - before[:, :1])
        _, gains, levels = (FINER * mixed // (after[:, :1] - before[:, :1])).T
        return gains, levels

    def of_plane(self, count: int, colour: int) -> PlaneLight:
        """The same as real numbers: gains up to 1, and levels on the scale of 8-bit samples."""
        gains, levels = self.in_integers(count, colour)
        return PlaneLight(gains / (FINER * FULL_GAIN), levels * LEVEL_STEP / FINER, colour == 0)

    def blank_frames(self, count: int) -> set[int]:
        """Those of the least gain. They show nothing of the scene, and get no post-filter."""
        return set(np.flatnonzero(self.in_integers(count, 0)[0] == FINER).tolist())

    def to_bytes(self) -> bytes:
        """Each knot's frame and gain, and how its levels differ from the last one's."""
        numbers, last = [], np.zeros(1, int)
        for frame, gain, levels in self.knots:
            changes = (levels - last).tolist()
            numbers.append(varints(frame) + bytes([gain]) + varints(*map(_folded, changes)))
            last = np.array(levels)
        return b"".join(numbers)

    @classmethod
    def from_bytes(cls, data: bytes, count: int, colours: int) -> "Light":
        """For a GOP of `count` frames, from untrusted bytes."""
        reader, knots = ByteReader(data), [Knot(-1, FULL_GAIN, (0,) * colours)]
        while reader.remaining:
            frame = reader.bounded("frame of a change of light", knots[-1].frame + 1, count - 1)
            gain = max(reader.take(1)[0], 1)
            levels = tuple(
                level + _unfolded(reader.bounded("change of level", 0, 4 * MAX_LEVEL))
                for level in knots[-1].levels
            )
            knots.append(Knot(frame, gain, levels))
        return cls(tuple(knots[1:]))


STEADY = Light()


def _folded(number: int) -> int:
    """0, -1, 1, -2, 2... as 0, 1, 2, 3, 4..."""
    return 2 * abs(number) - (number < 0)


def _unfolded(number: int) -> int:
    return -(number + 1 >> 1) if number & 1 else number >> 1
