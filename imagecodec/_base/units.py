"""Bit rates, times and buffer sizes as people write them."""

import math
import re
from fractions import Fraction
from typing import NamedTuple

from imagecodec._base.errors import InputError

_RATE = re.compile(r"(\d+\.?\d*|\.\d+)\s*([km]?)(?:bps|bit/s|b/s)?", re.IGNORECASE)
_WITH_UNIT = re.compile(r"(\d+\.?\d*|\.\d+)\s*([a-z]+)", re.IGNORECASE)
_CLOCK = re.compile(r"(?:(\d+):)?(\d+):([0-5]?\d(?:\.\d*)?)")
_MULTIPLIERS = {"": 1, "k": 1_000, "m": 1_000_000, "g": 1_000_000_000}
_BITS = re.compile(
    r"(?:(?P<prefix>[kmg])(?:ilo|ega|iga|(?P<binary>i))?)?\ ?(?P<of>bits?|bytes?|b)?"
    r"(?P<per_second>\ ?(?:/|p|per)\ ?s(?:ec(?:ond)?)?)?",
    re.IGNORECASE,
)
_SECONDS = {
    name: seconds
    for seconds, names in {
        1e-9: "ns nanosecond",
        1e-6: "us \u03bcs usec microsecond",
        1e-3: "ms msec milli millisecond",
        1.0: "s sec second",
        60.0: "min minute",
        3600.0: "h hr hour",
    }.items()
    for name in names.split()
}
_LONGEST_TIME = 40
"""Characters. With many more, a time would overflow a float."""
_LIKELY_KILOBITS = 10_000
"""Hardly any video has fewer bit/s than this, so a smaller number was probably meant as kbit/s."""


class BufferSize(NamedTuple):
    amount: float
    in_seconds: bool
    """Otherwise it is in bits."""


def parse_rate(rate: str | float) -> int:
    """Bit/s from a number or from text such as `400k` or `2M`."""
    if isinstance(rate, str):
        match = _RATE.fullmatch(rate.strip())
        value = float(match[1]) * _MULTIPLIERS[match[2].lower()] if match else math.nan
    else:
        value = float(rate)
    if not 1 <= value < 1e12:
        raise InputError(f"{rate!r} is not a bit rate; write it like 400k, 2M or 250000")
    return int(round(value, 3))


def seconds_in(unit: str) -> float | None:
    """The seconds in a unit such as `ms` or `minutes`, if it is one."""
    name = unit.casefold()
    return _SECONDS.get(name) or (_SECONDS.get(name.removesuffix("s")) if len(name) > 3 else None)


def bits_in(unit: str) -> int | None:
    """The bits in a unit of size or of rate, such as `k`, `Mbit/s` or `kB`, if it is one."""
    match = _BITS.fullmatch(unit)
    if not match or not (match["prefix"] or match["of"]):
        return None
    prefix, of = (match["prefix"] or "").lower(), match["of"] or ""
    multiplier: int = 1024 ** " kmg".index(prefix) if match["binary"] else _MULTIPLIERS[prefix]
    # In KBPS, the capital says nothing.
    in_bytes = of.lower().startswith("byte") or (of == "B" and match["per_second"] != "PS")
    return multiplier * (8 if in_bytes else 1)


def parse_seconds(time: str) -> float | None:
    """The seconds in text such as `1s` or `500 ms`, or None if it is not a time with a unit."""
    match = _WITH_UNIT.fullmatch(time.strip())
    return float(match[1]) * unit if match and (unit := seconds_in(match[2])) else None


def parse_time(time: str) -> Fraction | None:
    """The exact seconds in a time such as `1.5s`, `500 ms`, `1:30` or `1:02:03.5`, or None."""
    if len(time) > _LONGEST_TIME:
        return None
    if match := _CLOCK.fullmatch(time.strip()):
        return 3600 * int(match[1] or 0) + 60 * int(match[2]) + Fraction(match[3])
    match = _WITH_UNIT.fullmatch(time.strip())
    unit = match and seconds_in(match[2])
    return Fraction(match[1]) * Fraction(str(unit)) if match and unit else None


def parse_buffer(size: str) -> BufferSize:
    """From text such as `2s`, `500ms` or `500k`. A bare number could be seconds or bits."""
    if match := _WITH_UNIT.fullmatch(str(size).strip()):
        seconds = seconds_in(match[2])
        amount = float(match[1]) * (seconds or bits_in(match[2]) or 0)
        if 0 < amount < 1e12:
            return BufferSize(amount, in_seconds=seconds is not None)
    raise InputError(
        f"{size!r} is not a buffer size; write a time like 2s or 500ms, or bits like 500k"
    )


def format_rate(rate: float, *, exact: bool = False) -> str:
    """A rate as it can be typed again: `128bps`, `1.25k` or `250.5k`.

    It is rounded up, so that asking for the printed value gets at least `rate`. A rate that the
    user gave is shown `exact`, to the bit.
    """
    step = 1 if exact or rate < 1000 else 10 if rate < 10_000 else 100
    rounded = math.ceil(rate / step) * step
    return f"{rounded}bps" if rounded < 1000 else f"{rounded / 1000:.12g}k"


def missing_k_hint(given: str | float | None) -> str:
    """The end of a message about too low a rate, if the user gave it as `128` for `128k`."""
    digits = str(given).strip().removesuffix(".0")
    if not digits.isdecimal() or int(digits) >= _LIKELY_KILOBITS:
        return ""
    return f"; rates are in bit/s, so for {digits} kbit/s write {digits}k"
