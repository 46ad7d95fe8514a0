"""The size at which a still was coded, and the size at which it is to be shown."""

from typing import NamedTuple

from imagecodec._stream.versions import LATEST, FormatVersion


class Canvas(NamedTuple):
    """What to draw: `planes` planes, coded at one (height, width) and shown at another."""

    planes: int
    coded: tuple[int, int]
    shown: tuple[int, int]
    version: FormatVersion = LATEST

    @property
    def zoom(self) -> tuple[float, float]:
        return self.shown[0] / self.coded[0], self.shown[1] / self.coded[1]
