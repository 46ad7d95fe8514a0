"""What the user asks of a stream: rates, or a quality."""

from collections.abc import Iterable
from typing import NamedTuple

from imagecodec._base import InputError, format_rate, parse_rate

DEFAULT_QUALITY = 55
"""A threshold of 32, which is about the middle of the useful range on ordinary footage."""
_MOST_LAYERS = 12
"""Each costs a packet and corrections in every GOP; the format allows 16."""


class Target(NamedTuple):
    rates: tuple[int, ...]
    """Of the layers, rising to that of the whole stream; none at constant quality."""
    quality: float = DEFAULT_QUALITY

    @classmethod
    def of(
        cls, bitrate: str | float | None, quality: float | None, layers: str | Iterable[str | float]
    ) -> "Target":
        listed = layers.split(",") if isinstance(layers, str) else layers
        lower = {parse_rate(rate) for rate in listed if rate != ""}
        if bitrate is None:
            if lower:
                raise InputError("layers need a bit rate for the whole stream; give --bitrate")
            quality = DEFAULT_QUALITY if quality is None else quality
            if not 0 <= quality <= 100:
                raise InputError(f"the quality is {quality}; it must be from 0 to 100")
            return cls((), quality)
        if quality is not None:
            raise InputError("give a bit rate or a quality, not both")
        top = parse_rate(bitrate)
        rates = sorted(lower | {top})
        if rates[-1] > top:
            raise InputError(
                f"the layer at {format_rate(rates[-1])} is above the bit rate, {format_rate(top)}"
            )
        if len(rates) > _MOST_LAYERS:
            raise InputError(f"there are {len(rates)} layers; the most is {_MOST_LAYERS}")
        return cls(tuple(rates))

    @property
    def threshold(self) -> float:
        """Nine points of quality halve it."""
        return 2 ** ((100 - self.quality) / 9)
