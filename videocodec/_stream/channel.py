"""A channel that fills a decoder's buffer: a leaky bucket. See docs/video.md#for-a-channel."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from imagecodec._base import BufferSize, InputError, format_rate, notify, parse_buffer
from videocodec._stream.header import StreamHeader
from videocodec._stream.trace import BandwidthTrace, TraceSource, load_trace
from videocodec._stream.windows import SendingWindow, overruns

_INITIAL_FULLNESS = 0.9
"""x264's default. What plays from this start also plays from a full buffer."""
_STALLS = np.append(np.arange(0, 10, 0.001), np.geomspace(10, 1e5, 20_000))
"""The waits that are tried, in seconds: to the millisecond up to ten, and then up to a day."""
_FILLED = 0.95
"""A cut that takes this share of what the channel offers has filled it, and gets no notice."""


@dataclass(frozen=True)
class LeakyBucket:
    trace: BandwidthTrace
    buffer: BufferSize
    header: StreamHeader
    constant: bool
    """Whether the rate is the cut's `bitrate`, and not a trace of the user's."""

    @classmethod
    def of(
        cls,
        header: StreamHeader,
        bitrate: int | None,
        buffer: str | None,
        trace: TraceSource | None,
        trace_format: str | None = None,
        allow_stalls: bool = False,
    ) -> "LeakyBucket | None":
        if trace is None and trace_format is not None:
            raise InputError("--trace-format describes a --trace, and there is none")
        if buffer is None:
            if trace is not None:
                raise InputError("a trace needs the size of the decoder's buffer, like --buffer 2s")
            if allow_stalls:
                raise InputError("--allow-stalls is for a channel; give --buffer too")
            return None
        size = parse_buffer(buffer)
        if trace is not None:
            loaded = load_trace(trace, float(header.duration), trace_format)
            return cls(loaded, size, header, constant=False)
        if bitrate is None:
            raise InputError("a buffer needs a channel to fill it; give --bitrate or --trace")
        return cls(BandwidthTrace.steady(bitrate), size, header, constant=True)

    def windows(self, times: Sequence[float], index_size: int = 0) -> list[SendingWindow]:
        """For GOPs that are needed at these times. The header and any index go before them."""
        opens, closes = self._edges(np.array(times, float))
        spans = zip(
            np.maximum(opens, len(self.header.to_bytes()) + index_size), closes, strict=True
        )
        return [SendingWindow(int(start), int(end)) for start, end in spans]

    def with_stalls(self, due: Sequence[float], floors: Sequence[int]) -> list[float]:
        """When GOPs are shown, if playing waits just long enough for each one's floor to come.

        A GOP that no wait would help is left as it is, for `check` to refuse.
        """
        times, delay, sent = [], 0.0, 0.0
        for time, floor in zip(due, floors, strict=True):
            for waits in _STALLS[:1], _STALLS:
                opens, closes = self._edges(time + delay + waits)
                if (fits := np.maximum(opens, sent) + floor <= closes).any():
                    break
            delay += float(waits[fits.argmax()])
            sent = max(opens[fits.argmax()], sent) + floor
            times.append(time + delay)
        return times

    def _edges(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Where the window of a GOP that is needed at each of these times opens and closes."""
        closes = _INITIAL_FULLNESS * self._room(np.zeros(1))[0] + self.trace.carried(times)
        opens = np.maximum(np.ceil((closes - self._room(times)) / 8), len(self.header.to_bytes()))
        return opens, np.floor(closes / 8)

    def _room(self, times: np.ndarray) -> np.ndarray:
        """The most bits that can be waiting in the buffer at each time."""
        size, carried = self.buffer.amount, self.trace.carried
        if not self.buffer.in_seconds:
            return np.full(len(times), size)
        return np.minimum(size * self._mean_rate, carried(times) - carried(times - size))

    @property
    def _mean_rate(self) -> float:
        duration = float(self.header.duration)
        return float(self.trace.carried(np.array([duration]))[0]) / duration

    def report_idling(
        self, times: Sequence[float], whole: Sequence[int], kept: int, bitrate: int | None
    ) -> None:
        """Give a notice if the channel idles because GOPs last longer than the buffer.

        Uncut, the GOPs have `whole` bytes each; the cut has `kept` bytes of them in all. A GOP must
        fit in the buffer at once, so one of 4 s in a buffer of 2 s gets at most half the rate.
        """
        header = self.header
        offered = min(self._mean_rate, bitrate or math.inf)
        start = len(header.to_bytes())
        reached, wanted = (
            header.bitrate(start + kept),
            min(offered, header.bitrate(start + sum(whole))),
        )
        if reached >= _FILLED * wanted:
            return
        buffered = self.buffer.amount / (1 if self.buffer.in_seconds else self._mean_rate)
        fitting = _INITIAL_FULLNESS * buffered * self._mean_rate / offered
        lengths = np.diff([*times, float(header.duration)])
        gops = zip(lengths, whole, self.windows(times), strict=True)
        longest = max((length for length, size, w in gops if size > w.closes - w.opens), default=0)
        if longest <= fitting:
            return
        remedy = "give a larger --buffer"
        if frames := int(fitting * header.format.fps):
            remedy = f"encode with --gop {frames} or less, or {remedy}"
        message = (
            f"the cut takes only {format_rate(reached)} of the channel's {format_rate(offered)}, "
            f"because a GOP of {longest:.3g} s must fit whole in a buffer of {buffered:.3g} s; "
            f"to {'fill' if self.constant else 'use more of'} the channel, {remedy}"
        )
        notify(message)

    def check(self, times: Sequence[float], floors: Sequence[int]) -> None:
        """Refuse GOPs whose floors underflow the buffer, saying when, and what would fit."""
        windows = self.windows(times)
        if not (run := next(overruns(windows, floors), None)):
            return
        first, last = run[0], run[-1]
        needed, there = sum(floors[first : last + 1]), windows[last].closes - windows[first].opens
        fault = f"the GOP there needs {needed} bytes, and the buffer can give it"
        if first < last:
            fault = f"the GOPs from {times[first]:.2f} s on need {needed} bytes by then, and get"
        remedies = " or ".join(self._remedies(times, floors))
        can_wait = not any(overruns(self.windows(self.with_stalls(times, floors)), floors))
        fault += f" {max(there, 0)}" + "; --allow-stalls would wait for them" * can_wait
        raise InputError(
            f"even at this stream's floor the buffer underflows at {times[last]:.2f} s: {fault}"
            + (f"; it would fit with {remedies}" if remedies else "")
        )

    def _remedies(self, times: Sequence[float], floors: Sequence[int]) -> list[str]:
        def fits(bucket: LeakyBucket) -> bool:
            if bucket.constant and sum(floors) > self.header.budget(int(bucket.trace.rates[0])):
                return False
            return not any(overruns(bucket.windows(times), floors))

        def with_buffer(amount: float, in_seconds: bool) -> LeakyBucket:
            return replace(self, buffer=BufferSize(amount, in_seconds))

        def with_trace(trace: BandwidthTrace) -> LeakyBucket:
            return replace(self, trace=trace)

        remedies = []
        if self.buffer.in_seconds and (seconds := _least(lambda s: fits(with_buffer(s, True)))):
            remedies.append(f"--buffer {seconds:.12g}s")
        elif kbits := _least(lambda k: fits(with_buffer(1000 * k, False))):
            remedies.append(f"--buffer {kbits:.12g}k")
        if self.constant:
            if rate := _least(lambda r: fits(with_trace(BandwidthTrace.steady(r)))):
                remedies.append(f"--bitrate {format_rate(rate)}")
        elif factor := _least(lambda f: fits(with_trace(self.trace.scaled(f)))):
            remedies.append(f"{factor:.12g} times the trace's rates")
        return remedies


def _least(is_enough: Callable[[float], bool]) -> float | None:
    """The least number of three significant digits, under a billion, that is enough."""
    numbers = [float(f"{digits}e{power}") for power in range(-5, 7) for digits in range(100, 1000)]
    index = bisect_left(numbers, True, key=is_enough)
    return numbers[index] if index < len(numbers) else None
