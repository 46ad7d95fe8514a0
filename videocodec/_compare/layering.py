"""The layers of the stream that a comparison cuts, as `compare --layers` gives them."""

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from imagecodec._base import InputError, parse_rate
from imagecodec._measure import provenance

_NAMED = {"auto": "layers at 1/8, 1/4 and 1/2 of the top rate", "none": "a single layer"}


class Layering(NamedTuple):
    """What `encode --layers` takes, and also parts of the top rate, which differs between clips."""

    items: tuple[str, ...] = ("auto",)

    @classmethod
    def parse(cls, layers: str | Iterable[str | float]) -> "Layering":
        layering = cls(tuple(item.lower() for item in provenance.split(layers)))
        if not layering.items:
            raise InputError("name the layers: auto, none, or a list such as 1/4,1/2 or 100k,200k")
        layering.for_encoder(top=1)  # This refuses a mistyped item before any work is done.
        return layering

    def __str__(self) -> str:
        return ",".join(self.items)

    @property
    def options(self) -> str:
        """What sets this stream's stored points apart from those of the usual layers."""
        return "" if self == Layering() else f"layers={self}"

    def for_encoder(self, top: int) -> str:
        """The `layers` of `encode`, for a stream of `top` bit/s."""
        if str(self) in _NAMED:
            return str(self)
        return ",".join(str(_rate_of(item, top)) for item in self.items)

    def describe(self) -> str:
        in_parts = " of the top rate" if all("/" in item for item in self.items) else ""
        return _NAMED.get(str(self), f"layers at {', '.join(self.items)}{in_parts}")


def _rate_of(item: str, top: int) -> int:
    if not item.replace(" ", "").rpartition("/")[2].isdigit() or "/" not in item:
        return parse_rate(item)  # This includes 100kbit/s.
    try:
        part = Fraction(item.replace(" ", ""))
    except (ValueError, ZeroDivisionError):
        part = Fraction(0)
    if not 0 < part < 1:
        raise InputError(f"the layer {item!r} is not a part of the top rate; write it like 1/4")
    return max(1, int(top * part))
