"""Finding the bars that a GOP's frames all have."""

from collections.abc import Sequence

import numpy as np

from videocodec._stream import NO_BARS, Bars

_THINNEST = 4
"""A thinner bar is not worth the bytes that it takes in the head."""


def find_bars(channels: Sequence[np.ndarray]) -> Bars:
    """The rows and columns at the edges that have exactly the colour of the first sample."""
    samples, (height, width) = tuple(int(own.flat[0]) for own in channels), channels[0].shape[1:]
    widths = np.array([height, height, width, width])
    for channel, value in zip(channels, samples, strict=True):
        differs = (channel.min(axis=0) != value) | (channel.max(axis=0) != value)
        rows, columns = differs.any(axis=1), differs.any(axis=0)
        for n, line in enumerate((rows, rows[::-1], columns, columns[::-1])):
            if line.any():
                widths[n] = min(widths[n], line.argmax() * (height, width)[n // 2] // len(line))
    widths *= widths >= _THINNEST
    # A GOP that is all one colour has that as its mean, and needs nothing more.
    return (
        Bars(tuple(widths.tolist()), samples)
        if widths.max() > 0 and widths[0] < height
        else NO_BARS
    )
