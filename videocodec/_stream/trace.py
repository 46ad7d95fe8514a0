"""A channel's rate over time."""

import os
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from imagecodec._base import InputError, PathLike, parse_rate

TraceSource = PathLike | Iterable[tuple[float, str | float]]


class BandwidthTrace(NamedTuple):
    """Each rate, in bit/s, holds from its time to the next. The first and last hold for ever."""

    times: np.ndarray
    rates: np.ndarray

    @classmethod
    def steady(cls, rate: float) -> "BandwidthTrace":
        return cls(np.zeros(1), np.array([rate], float))

    def carried(self, until: np.ndarray) -> np.ndarray:
        """The bits from time 0 to each of these times."""
        totals = np.append(0, np.cumsum(self.rates[:-1] * np.diff(self.times)))
        row = np.maximum(np.searchsorted(self.times, until, side="right") - 1, 0)
        return np.asarray(totals[row] + self.rates[row] * (until - self.times[row]))


def trace_files(source: TraceSource | None) -> list[PathLike]:
    return [source] if isinstance(source, str | os.PathLike) else []


def load_trace(source: TraceSource, duration: float) -> BandwidthTrace:
    """From a file or from pairs, for a clip of `duration` seconds."""
    # The reader of tables is slow to import, and most commands have no trace.
    from videocodec._stream.trace_file import notify, read_trace

    if isinstance(source, str | os.PathLike):
        name, rows = str(source), read_trace(source)
    else:
        name, rows = "the trace", _pairs(source)
    times: list[float] = []
    rates: list[float] = []
    for place, time, rate in rows:
        if not abs(time) < 1e12:
            raise InputError(f"{place}: {time:g} s is not a time")
        if times and time < times[-1]:
            raise InputError(f"{place}: the time goes back from {times[-1]:g} s to {time:g} s")
        if not 0 <= rate < 1e12:
            raise InputError(f"{place}: {rate:g} bit/s is not a rate")
        times.append(time)
        rates.append(rate)
    if not times:
        raise InputError(f"{name} has no rows of a time and a rate, such as 0s,250k")
    if len(times) > 1 and times[0] == times[-1]:
        raise InputError(f"the rows of {name} all have one time; give the time when each begins")
    trace = BandwidthTrace(np.array(times) - times[0], np.array(rates))
    if times[0]:
        notify(f"{name} begins at {times[0]:.12g} s, which is taken as the clip's first frame")
    if len(times) > 1 and trace.times[-1] + np.diff(times).max() < duration:
        notify(
            f"{name} ends at {trace.times[-1]:g} s and the clip at {duration:.2f} s, "
            "so its last rate is taken to hold"
        )
    return trace


def _pairs(source: Iterable[tuple[float, str | float]]) -> Iterator[tuple[str, float, float]]:
    if not isinstance(source, Iterable):
        raise InputError(f"a trace is a path or pairs of time and rate, not {source!r}")
    for number, pair in enumerate(source, 1):
        place = f"row {number} of the trace"
        try:
            time, rate = pair if not isinstance(pair, str) else ()
            yield place, float(time), float(parse_rate(rate) if isinstance(rate, str) else rate)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"{place} is {pair!r}; write seconds and bit/s, like (0, 250000) or (0, '250k')"
            ) from error
