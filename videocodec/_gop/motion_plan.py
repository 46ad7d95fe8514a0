"""When the frames of a stream with several layers get their motion, and what it is priced for.

Atoms patch the errors of the motion that they were fitted under, so better motion that comes after
them is worth little, and a field that is sent again wastes the one before. So each field serves a
run of layers, and is priced for a rate near the end of its run. Frames of the lower temporal layers
take atoms from the start, and keep one field. The others are at first hardly more than
interpolated, and get a better field when they begin to take atoms.
"""

from collections.abc import Iterator, Sequence

from videocodec._motion import TEMPORAL_LAYERS

_LAST_RUN_FROM = (0.1, 0.1, 0.4, 0.4)
"""By temporal layer: the part of the top rate from which its frames keep their motion."""
_LONGEST_RUN = 3
"""Below that, a field serves up to this many times the rate of its first layer."""
_LOOK_AHEAD = 0.75
"""A field's threshold falls as this power of the span of its run, which takes it most of the way to
the threshold of the run's last layer."""

MotionPrices = dict[int, float]
"""For each temporal layer that gets new fields: their threshold, over that of the layer's atoms."""

AT_OWN_RATE: MotionPrices = dict.fromkeys(range(TEMPORAL_LAYERS), 1.0)


def plan_motion(parts: Sequence[float]) -> list[MotionPrices]:
    """For each layer, given their rising rates as parts of the top rate."""
    plan: list[MotionPrices] = [{} for _ in parts]
    for temporal_layer, last_from in enumerate(_LAST_RUN_FROM):
        for first, last in _runs(parts, last_from):
            plan[first][temporal_layer] = (parts[first] / parts[last]) ** _LOOK_AHEAD
    return plan


def _runs(parts: Sequence[float], last_from: float) -> Iterator[tuple[int, int]]:
    """The first and last layer of each."""
    first = 0
    for layer, part in enumerate(parts[1:], 1):
        if parts[first] < last_from and (part >= last_from or part > _LONGEST_RUN * parts[first]):
            yield first, layer - 1
            first = layer
    yield first, len(parts) - 1
