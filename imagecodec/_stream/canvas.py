"""The size at which a still was coded, and the size at which it is to be shown."""

import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from imagecodec._stream.versions import LATEST, FormatVersion


class Canvas(NamedTuple):
    """What to draw: `planes` planes, coded at one (height, width) and shown at another."""

    planes: int
    coded: tuple[int, int]
    shown: tuple[int, int]
    version: FormatVersion = LATEST
    spare_memory: float = math.inf
    """The bytes by which decoding may pass what the header foretold."""

    @property
    def zoom(self) -> tuple[float, float]:
        return self.shown[0] / self.coded[0], self.shown[1] / self.coded[1]


class StillContents(NamedTuple):
    """A still once its packets have been read, whatever the version of its stream."""

    atoms: np.ndarray
    post_filters: Mapping[int, Any] = MappingProxyType({})
