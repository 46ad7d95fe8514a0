"""What the user asks of a stream: rates or a quality, and the length of its GOPs."""

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from imagecodec._base import InputError, format_rate, missing_k_hint, parse_rate, parse_seconds
from videocodec._gop import SIZE_GROWTH, LayerGoal, Settings
from videocodec._stream import MAX_GOP, longest_gop

DEFAULT_QUALITY = 55
"""A threshold of 32, which is about the middle of the useful range on ordinary footage."""
_MOST_LAYERS = 12
"""Each quality layer costs a packet in every GOP. The format allows 16."""
_NAMED_LAYERS = {"none": (), "auto": (8, 4, 2)}
"""For each name that `--layers` takes, what the top rate is divided by in each lower layer."""
_LOW_ENOUGH = 0.3
"""If the lowest quality layer has at most this share of the top rate, its own motion is cheap
enough for a cut to an eighth, and no coarse motion is sent."""

Layers = str | float | Iterable[str | float] | None


class Target(NamedTuple):
    rates: tuple[int, ...]
    """The rates of the quality layers, rising to the whole stream's. Constant quality has none."""
    quality: float = DEFAULT_QUALITY
    divisors: tuple[float, ...] = ()
    """At constant quality, about what the whole rate is divided by in each lower quality layer."""
    coarse_motion: bool = False
    """Whether each GOP opens with coarse motion, for cuts far below its lowest quality layer."""
    for_cutting: bool = True
    """Whether the stream should cut to an eighth of its rate; `--layers none` gives that up."""
    hint: str = ""
    """What a message about too low a rate should add, if the rate seems to lack its `k`."""

    @classmethod
    def of(
        cls,
        bitrate: str | float | None,
        quality: float | None,
        layers: Layers,
    ) -> "Target":
        named = _NAMED_LAYERS.get(layers.strip().lower()) if isinstance(layers, str) else None
        listed = layers.split(",") if isinstance(layers, str) else layers
        if not isinstance(listed, Iterable):
            listed = [] if listed is None else [listed]
        for_cutting = named != _NAMED_LAYERS["none"]
        lower = {parse_rate(rate) for rate in listed if rate != "" and named is None}
        if bitrate is None:
            if lower:
                raise InputError(
                    "layers at given rates need --bitrate; with --quality, use --layers auto"
                )
            quality = DEFAULT_QUALITY if quality is None else quality
            if not 0 <= quality <= 100:
                raise InputError(f"the quality is {quality}; it must be from 0 to 100")
            return cls((), quality, named or (), named is None, for_cutting)
        if quality is not None:
            raise InputError("give a bit rate or a quality, not both")
        top, hint = parse_rate(bitrate), missing_k_hint(bitrate)
        rates = sorted(lower | {max(int(top / divisor), 1) for divisor in named or ()} | {top})
        if rates[-1] > top:
            raise InputError(
                f"the layer at {format_rate(rates[-1], exact=True)} is above the bit rate, "
                f"{format_rate(top, exact=True)}{hint}"
            )
        if len(rates) > _MOST_LAYERS:
            raise InputError(f"there are {len(rates)} layers; the most is {_MOST_LAYERS}")
        coarse_motion = named is None and rates[0] > _LOW_ENOUGH * top
        return cls(tuple(rates), coarse_motion=coarse_motion, for_cutting=for_cutting, hint=hint)

    def at_constant_quality(self) -> list[LayerGoal]:
        """The goals of the quality layers. Nine more points of quality halve the threshold."""
        top = 2 ** ((100 - self.quality) / 9)
        return [
            LayerGoal(
                top * n ** (1 / SIZE_GROWTH), rate_share=1 / n, coarse_motion=self.coarse_motion
            )
            for n in (*self.divisors, 1)
        ]


def live_gop(settings: Settings) -> int:
    """About a second. A multiple of eight frames suits the temporal layers, if the rate allows."""
    fps = settings.format.fps
    frames = 8 * round(fps / 8) or max(round(fps), 1)
    return min(frames, longest_gop(settings.format, settings.temporal_model))


def gop_frames(gop: int | str | None, fps: Fraction) -> int | None:
    """The frames in a GOP that may be given as text: `16`, or a time such as `1s` or `500ms`.

    A time is rounded to the nearest frame, so `1s` is 30 frames at 29.97 frames/s.
    """
    if not isinstance(gop, str):
        return gop
    if (seconds := parse_seconds(gop)) is None:
        try:
            return int(gop)
        except ValueError:
            raise InputError(
                f"{gop!r} is not a GOP length; give frames like 32, or a time like 1s or 500ms"
            ) from None
    frames = seconds * float(fps)
    if not 0.5 <= frames < MAX_GOP + 0.5:
        raise InputError(
            f"a GOP of {gop} is {frames:.4g} frames at {float(fps):.5g} frames/s; "
            f"it must be from 1 to {MAX_GOP} frames"
        )
    return int(frames + 0.5)
