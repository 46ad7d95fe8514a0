"""Names for the curves of a user's own flows and dictionaries."""

import os
from pathlib import Path
from typing import Any

from imagecodec._measure.report.provenance import printable


def _is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def named_variants(option: str, given: Any) -> dict[str, Any]:
    """By names such as "flow=farneback", from one value, a list of them, or a dict by name.

    A list of shapes is one dictionary, and a list of paths several.
    """
    if isinstance(given, dict):
        return {f"{option}={printable(name)}": value for name, value in given.items()}
    listed = isinstance(given, list | tuple) and (option == "flow" or all(map(_is_path, given)))
    variants: dict[str, Any] = {}
    for value in given if listed else [] if given is None else [given]:
        stem = Path(value).name if _is_path(value) else getattr(value, "__name__", "own")
        name = f"{option}={printable(stem)}"
        while name in variants:
            name += "'"
        variants[name] = value
    return variants


def typed_values(variants: dict[str, Any]) -> list[Any]:
    """Those that a command line can give."""
    return [value for value in variants.values() if _is_path(value)]
