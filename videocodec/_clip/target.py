"""What the user asks of a stream: rates, or a quality."""

from collections.abc import Iterable
from typing import NamedTuple

from imagecodec._base import InputError, format_rate, parse_rate
from videocodec._gop import SIZE_GROWTH, LayerGoal

DEFAULT_QUALITY = 55
"""A threshold of 32, which is about the middle of the useful range on ordinary footage."""
_MOST_LAYERS = 12
"""Each costs a packet in every GOP; the format allows 16."""
_NAMED_LAYERS = {"none": (), "auto": (8, 4, 2)}
"""What the top rate is divided by, for each lower layer."""
_LOW_ENOUGH = 0.3
"""A lowest layer at up to this part of the top rate can be cut to an eighth with no sketch."""


class Target(NamedTuple):
    rates: tuple[int, ...]
    """Of the layers, rising to that of the whole stream; none at constant quality."""
    quality: float = DEFAULT_QUALITY
    divisors: tuple[float, ...] = ()
    """At constant quality: about what the whole rate is divided by, for each lower layer."""
    sketched: bool = False
    """As in `LayerGoal`, for the lowest layer."""

    @classmethod
    def of(
        cls, bitrate: str | float | None, quality: float | None, layers: str | Iterable[str | float]
    ) -> "Target":
        named = _NAMED_LAYERS.get(layers.strip().lower()) if isinstance(layers, str) else None
        listed = layers.split(",") if isinstance(layers, str) else layers
        lower = {parse_rate(rate) for rate in listed if rate != "" and named is None}
        if bitrate is None:
            if lower:
                raise InputError(
                    "layers at given rates need --bitrate; with --quality, use --layers auto"
                )
            quality = DEFAULT_QUALITY if quality is None else quality
            if not 0 <= quality <= 100:
                raise InputError(f"the quality is {quality}; it must be from 0 to 100")
            return cls((), quality, named or (), sketched=named is None)
        if quality is not None:
            raise InputError("give a bit rate or a quality, not both")
        top = parse_rate(bitrate)
        rates = sorted(lower | {max(int(top / divisor), 1) for divisor in named or ()} | {top})
        if rates[-1] > top:
            raise InputError(
                f"the layer at {format_rate(rates[-1])} is above the bit rate, {format_rate(top)}"
            )
        if len(rates) > _MOST_LAYERS:
            raise InputError(f"there are {len(rates)} layers; the most is {_MOST_LAYERS}")
        return cls(tuple(rates), sketched=named is None and rates[0] > _LOW_ENOUGH * top)

    def at_constant_quality(self) -> list[LayerGoal]:
        """Nine points of quality halve the threshold."""
        top = 2 ** ((100 - self.quality) / 9)
        return [
            LayerGoal(top * n ** (1 / SIZE_GROWTH), part=1 / n, sketched=self.sketched)
            for n in (*self.divisors, 1)
        ]
