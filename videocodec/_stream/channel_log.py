"""What a channel does with each GOP of a cut, as a table (docs/video.md#for-a-channel)."""

import csv
import io
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from videocodec._stream.windows import SendingWindow

_COLUMNS = ("gop", "first_frame", "due_s", "shown_s", "bytes", "buffer_bytes", "stall_s")


class ChannelLog(NamedTuple):
    """Each field has a value for each GOP."""

    frames: Sequence[int]
    due: Sequence[float]
    shown: Sequence[float]
    """When its first frame is due by the clip's clock, and when it is shown, after any stalls."""
    windows: Sequence[SendingWindow]
    sizes: dict[int, int]
    """Its bytes, by its first frame. This is filled in as the GOPs are cut."""

    def to_csv(self) -> bytes:
        """`buffer_bytes` is the level of the decoder's buffer just before the GOP leaves it."""
        writer = csv.writer(text := io.StringIO(), lineterminator="\n")
        writer.writerow(_COLUMNS)
        sizes, ends = [self.sizes.get(frame, 0) for frame in self.frames], [0]
        for size, window in zip(sizes, self.windows, strict=True):
            ends.append(max(ends[-1], window.opens) + size)
        # How many of the GOPs' bytes have arrived, against how many the channel could have carried.
        edges = np.column_stack([np.subtract(ends[1:], sizes), ends[1:]]).ravel()
        totals = np.cumsum([0, *sizes])
        arrived = np.interp([w.closes for w in self.windows], edges, totals.repeat(2)[1:-1])
        stalls = np.diff(np.subtract(self.shown, self.due), prepend=0)
        for gop, frame in enumerate(self.frames):
            due, shown, stall = (f"{own[gop]:z.3f}" for own in (self.due, self.shown, stalls))
            level = round(arrived[gop] - totals[gop])
            writer.writerow([gop, frame, due, shown, sizes[gop], level, stall])
        return text.getvalue().encode()
