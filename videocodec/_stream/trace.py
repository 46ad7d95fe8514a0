"""A channel's rate over time."""

import os
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from imagecodec._base import InputError, PathLike, notify, parse_rate

TraceSource = PathLike | Iterable[tuple[float, str | float]]
TRACE_FORMATS = ("table", "mahimahi", "pensieve", "sabre")
_SHORTEST_PERIOD = 1e-6
"""In seconds. The repeats of a shorter trace could not be counted exactly."""


class BandwidthTrace(NamedTuple):
    """Each rate, in bit/s, holds from its time to the next. The first time is 0."""

    times: np.ndarray
    rates: np.ndarray
    lead_in: float
    """The rate before time 0, which fills the buffer before the first frame is shown."""
    repeats: bool = False
    """Whether the trace starts again at its last time. Otherwise its last rate holds for ever."""

    @classmethod
    def steady(cls, rate: float) -> "BandwidthTrace":
        return cls(np.zeros(1), np.array([rate], float), rate)

    def scaled(self, factor: float) -> "BandwidthTrace":
        return self._replace(rates=factor * self.rates, lead_in=factor * self.lead_in)

    def carried(self, until: np.ndarray) -> np.ndarray:
        """The bits from time 0 to each of these times; negative for a time before 0."""
        totals = np.append(0, np.cumsum(self.rates[:-1] * np.diff(self.times)))
        after = np.maximum(until, 0)
        rounds, within = np.divmod(after, self.times[-1]) if self.repeats else (0, after)
        row = np.searchsorted(self.times, within, side="right") - 1
        in_round = totals[row] + self.rates[row] * (within - self.times[row])
        return np.asarray(self.lead_in * (until - after) + rounds * totals[-1] + in_round)


def trace_files(source: TraceSource | None) -> list[PathLike]:
    return [source] if isinstance(source, str | os.PathLike) else []


def load_trace(source: TraceSource, duration: float, format: str | None = None) -> BandwidthTrace:
    """From a file or from pairs, for a clip of `duration` seconds."""
    # The reader of tables is slow to import, and most commands have no trace.
    from videocodec._stream.trace_file import TraceRow
    from videocodec._stream.trace_formats import Recording, read_trace

    if format not in (None, *TRACE_FORMATS):
        raise InputError(f"the trace format is {format!r}; choose from {', '.join(TRACE_FORMATS)}")
    if isinstance(source, str | os.PathLike):
        name, recording = str(source), read_trace(source, format)
    elif format in (None, "table"):
        name, recording = "the trace", Recording(TraceRow(*row) for row in _pairs(source))
    else:
        raise InputError(f"a trace in the format {format} must be a file")
    times: list[float] = []
    rates: list[float] = []
    for place, time, rate in recording.rows:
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
    if recording.repeats and times[-1] - times[0] < _SHORTEST_PERIOD:
        raise InputError(f"{name} lasts no time")
    if len(times) > 1 and times[0] == times[-1]:
        raise InputError(f"the rows of {name} all have one time; give the time when each begins")
    lead_in = rates[0] if recording.lead_in is None else recording.lead_in
    trace = BandwidthTrace(np.array(times) - times[0], np.array(rates), lead_in, recording.repeats)
    if times[0]:
        notify(f"{name} begins at {times[0]:.12g} s, which is taken as the clip's first frame")
    runs_out = len(times) > 1 and trace.times[-1] + np.diff(times).max() < duration
    if runs_out and not trace.repeats:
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
