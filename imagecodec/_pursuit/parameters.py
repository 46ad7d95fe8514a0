"""The few fields of `Effort` that a user may set. Their names are public, and stay for ever."""

from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

from imagecodec._base import InputError


class _Limits(NamedTuple):
    least: float
    most: float
    whole: bool = False


_OURS = {
    "gamma": _Limits(0.05, 0.99),  # At 1 the threshold would never fall.
    "coherence": _Limits(0, 1),
    "projection_steps": _Limits(0, 100, whole=True),
}
_PUBLISHED = {"gamma": _Limits(0.05, 1), "coherence": _Limits(0, 1)}
"""The paper's own pursuit projects exactly, and at γ = 1 it is matching pursuit."""


def checked_parameters(given: Mapping[str, Any], *, published: bool = False) -> dict[str, Any]:
    """The same parameters as plain numbers, or an `InputError` that says which one is wrong."""
    known, owner = (_PUBLISHED, "the paper's pursuit") if published else (_OURS, "the pursuit")
    checked = {}
    for name, value in given.items():
        if name not in known:
            raise InputError(f"{owner} has no parameter {name!r}; choose from {', '.join(known)}")
        least, most, whole = known[name]
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        if not (is_number and least <= value <= most) or (whole and value % 1):
            kind = "a whole number" if whole else "a number"
            shown = value if is_number else repr(value)
            raise InputError(f"{name} is {shown}; it must be {kind} from {least} to {most}")
        checked[name] = int(value) if whole else float(value)
    return checked
