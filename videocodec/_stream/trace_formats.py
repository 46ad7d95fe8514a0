"""Reads a trace file, in the formats of three network emulators or as a table.

See docs/video.md#trace-files. Each emulator starts its trace again when it reaches the end, so the
traces in those formats repeat here too.
"""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from imagecodec._base import InputError, PathLike, notify, read_input
from videocodec._stream.trace_file import TraceRow, heading_in_comments, read_table

_PACKET_BITS = 8 * 1500
"""Each line of a Mahimahi trace lets one packet of this size through."""
_LEAD_IN_MS = 1000
"""A Mahimahi trace has no rate at an instant, so its first rate is the mean over this long."""
_MOST_MEGABITS = 1000
"""Two bare columns are taken for Pensieve's if the median rate is under this. Read as bit/s, such a
channel could carry no video."""
_TIMESTAMP = re.compile(r"[0-9]{1,15}")
_NUMBER = r"[0-9]+(?:\.[0-9]*)?(?:[eE][-+]?[0-9]+)?"
_TWO_NUMBERS = re.compile(rf"{_NUMBER}\s+{_NUMBER}")
_COMMENT = re.compile(r'\s*"?#+(.*)')
_JSON = re.compile(r'\A\s*(\[\s*[{\]]|\{)|"bandwidth_kbps"\s*:')


class Recording(NamedTuple):
    """What a file says of a channel. Each row gives the time at which its rate begins."""

    rows: Iterable[TraceRow]
    repeats: bool = False
    """If so, the last row only marks the time at which the trace starts again."""
    lead_in: float | None = None
    """The rate before the first row, if it is not that row's own."""


def read_trace(path: PathLike, format: str | None) -> Recording:
    """Without a `format`, the file's contents tell it."""
    # A pipe can be read only once, so there is no looking into it before it is read as a table.
    is_pipe = not Path(path).is_file()
    text = "" if is_pipe and format not in ("mahimahi", "sabre") else _text_of(path)
    lines = [(n, line.partition("#")[0].strip()) for n, line in enumerate(text.splitlines(), 1)]
    lines = [(number, line) for number, line in lines if line]
    comments = [match[1] for line in text.splitlines() if (match := _COMMENT.match(line))]
    chosen = format or _recognise(path, text, [line for _, line in lines], comments)
    if chosen == "sabre":
        return Recording(_sabre_rows(path, text), repeats=True)
    if chosen == "mahimahi":
        return _mahimahi(path, lines)
    if chosen == "pensieve":
        return Recording(_pensieve_rows(path), repeats=True)
    return Recording(read_table(path, comments))


def _text_of(path: PathLike) -> str:
    data = read_input(path)
    # JSON's rule for telling UTF-8, UTF-16 and UTF-32 apart suits any text that starts in ASCII.
    return data.decode(json.detect_encoding(data), errors="replace").rstrip("\x1a")


def _recognise(path: PathLike, text: str, lines: list[str], comments: list[str]) -> str:
    """The format of a file. Bare numbers could mean anything, so a guess at them gets a notice."""
    if _JSON.search(text):
        return "sabre"
    if lines and all(map(_TIMESTAMP.fullmatch, lines)):
        notify(
            f"{path} is read as a Mahimahi trace, in which each line is the millisecond of one "
            "1500-byte packet; --trace-format mahimahi confirms that"
        )
        return "mahimahi"
    is_bare = all(map(_TWO_NUMBERS.fullmatch, lines)) and not heading_in_comments(comments, 2)
    if is_bare and len(lines) > 1 and median(float(x.split()[1]) for x in lines) < _MOST_MEGABITS:
        notify(
            f"{path} is read as a Pensieve trace, in which each line has the seconds at which an "
            "interval ends and its Mbit/s; --trace-format pensieve confirms that, and a header "
            "such as time_s rate_kbps makes it a table"
        )
        return "pensieve"
    return "table"


def _mahimahi(path: PathLike, lines: list[tuple[int, str]]) -> Recording:
    """A packet arrives during the millisecond that ends at its timestamp."""
    packets: Counter[int] = Counter()
    end = 0
    for number, line in lines:
        if not _TIMESTAMP.fullmatch(line):
            raise InputError(
                f"{path}, line {number}: {line[:40]!r} is not a Mahimahi timestamp, "
                "which is a whole number of milliseconds"
            )
        if int(line) < end:
            raise InputError(
                f"{path}, line {number}: the time goes back from {end} ms to {line} ms; "
                "if these are rates, give each its time, as in 0s,250k"
            )
        end = int(line)
        packets[end] += 1
    if not end:
        raise InputError(
            f"{path} has no timestamp above 0, so as a Mahimahi trace it lasts no time"
        )
    # As the trace repeats, its time 0 is the same moment as its last timestamp.
    packets[end] += packets.pop(0, 0)

    def rows() -> Iterator[TraceRow]:
        place = str(path)
        yield TraceRow(place, 0, 0)
        for time, count in packets.items():
            yield TraceRow(place, (time - 1) / 1000, 1000 * count * _PACKET_BITS)
            yield TraceRow(place, time / 1000, 0)

    opening = min(max(_LEAD_IN_MS, min(packets)), end)
    early = sum(count for time, count in packets.items() if time <= opening)
    return Recording(rows(), repeats=True, lead_in=1000 * early * _PACKET_BITS / opening)


def _pensieve_rows(path: PathLike) -> Iterator[TraceRow]:
    """A line's rate is that of the interval which ends at it, so the first rate is never used."""
    rows = list(read_table(path, bare_rate_unit=1e6))
    if len(rows) < 2:
        raise InputError(f"{path} needs two lines of seconds and Mbit/s to be a Pensieve trace")
    for start, end in pairwise(rows):
        if end.time < start.time:
            raise InputError(
                f"{end.place}: the time goes back from {start.time:g} s to {end.time:g} s"
            )
        yield end._replace(time=start.time)
    yield rows[-1]


def _sabre_rows(path: PathLike, text: str) -> Iterator[TraceRow]:
    """The file is a JSON list of periods, each with a length, a rate and a latency."""
    try:
        periods = json.loads(text, parse_int=float)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno} is not JSON: {error.msg}") from error
    except RecursionError:
        periods = None
    if not (isinstance(periods, list) and periods and all(isinstance(p, dict) for p in periods)):
        raise InputError(
            f"{path} is not a sabre trace, which is a list of periods such as "
            '[{"duration_ms": 1000, "bandwidth_kbps": 400}]'
        )
    elapsed = 0.0
    for number, period in enumerate(periods, 1):
        place = f"{path}, period {number}"
        yield TraceRow(place, elapsed / 1000, 1000 * _amount(place, period, "bandwidth_kbps"))
        elapsed += _amount(place, period, "duration_ms")
    yield TraceRow(f"the end of {path}", elapsed / 1000, 0)
    if any(period.get("latency_ms") for period in periods):
        notify(f"the latencies in {path} are not used; only its rates fill the buffer")


def _amount(place: str, period: dict[str, Any], key: str) -> float:
    if key not in period:
        raise InputError(f"{place} has no {key}")
    if not (isinstance(value := period[key], float) and value >= 0):
        raise InputError(f"{place}: {key} is {value!r}; it must be a number, 0 or more")
    return value
