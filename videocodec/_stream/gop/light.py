"""How the light changes over a GOP, as in a fade, a flash or a camera's change of exposure.

Frame t is taken to be `gain[t] * scene + level[t]`. The gains scale what each frame takes from its
parents, and the levels are constants that are added beside the atoms, so the operator stays linear.
See docs/format/version2.md#light.
"""

from typing import NamedTuple

import numpy as np

from imagecodec._stream import ByteReader, varints

FULL_GAIN = 255
"""That of the frame with most contrast. The least is 1."""
LEVEL_STEP, MAX_LEVEL = 1 / 4, 4095
"""Levels are in quarters of an 8-bit sample."""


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

    def of_plane(self, count: int, colour: int) -> PlaneLight:
        """In a GOP of `count` frames."""
        known = [(k.frame, k.gain / FULL_GAIN, k.levels[colour] * LEVEL_STEP) for k in self.knots]
        frames, *values = np.transpose(known or [(0, 1, 0)])
        gains, levels = (np.interp(np.arange(count), frames, own) for own in values)
        return PlaneLight(gains, levels, colour == 0)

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
