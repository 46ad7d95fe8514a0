"""A GOP's samples as the pursuit sees them."""

from collections.abc import Sequence
from typing import Any

from imagecodec._stream import Colours
from videocodec._media import Gop


class ColourSignal(Sequence):
    """The frames of one colour, each made when it is wanted, to save memory."""

    def __init__(self, gop: Gop, colours: Colours, colour: int) -> None:
        self._planes, self._colours, self._colour = gop.planes, colours, colour

    def __len__(self) -> int:
        return len(self._planes[0])

    def __getitem__(self, t: Any) -> Any:
        return self._colours.one_signal([plane[t] for plane in self._planes], self._colour)
