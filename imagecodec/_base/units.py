"""Bit rates as people write them."""

import math
import re

from imagecodec._base.errors import InputError

_RATE = re.compile(r"(\d+\.?\d*|\.\d+)\s*([km]?)(?:bps|bit/s|b/s)?", re.IGNORECASE)
_MULTIPLIERS = {"": 1, "k": 1_000, "m": 1_000_000}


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


def format_rate(rate: float) -> str:
    """A rate in kbit/s, rounded up so that asking for the printed value gets at least `rate`."""
    return f"{math.ceil(rate / 100) / 10:g}k"
