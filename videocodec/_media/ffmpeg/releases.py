"""What differs between PyAV 18 and its later releases."""

from fractions import Fraction
from typing import Any

import av

_MAJOR = int(av.__version__.partition(".")[0])

LENIENT_TEXT: dict[str, Any] = {"metadata_errors": "replace"} if _MAJOR < 19 else {}
"""For `av.open`, so that tags which are not UTF-8 are no error. PyAV 19 needs no telling."""


def fraction(rational: Any) -> Fraction | None:
    """A rate, time base or aspect, or None if it is unset.

    PyAV 19 gives these as a class of its own, whose arithmetic is rounded to 32 bits.
    """
    return Fraction(rational.numerator, rational.denominator) if rational else None
