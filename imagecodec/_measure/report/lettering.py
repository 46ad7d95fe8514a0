"""Makes names in any script legible in plots: by an installed font, or else in Latin letters."""

import unicodedata
from functools import cache

from anyascii import anyascii
from matplotlib import font_manager, ft2font

_USUAL_FAMILY = "DejaVu Sans"  # it comes with matplotlib
_CAN_SHAPE = hasattr(ft2font, "__libraqm_version__")
"""Older versions of matplotlib set every script from left to right, one letter at a time."""


def legible(text: str) -> tuple[str, list[str]]:
    """The text to draw, and the font families to draw it with."""
    text = unicodedata.normalize("NFC", text)
    families = [_family_with(letter) for letter in text]
    if all(families) and (_CAN_SHAPE or not any(map(_needs_shaping, text))):
        return text, list(dict.fromkeys([_USUAL_FAMILY, *families]))
    return "".join(map(_in_latin, text)), [_USUAL_FAMILY]


def _in_latin(letter: str) -> str:
    if _family_with(letter) == _USUAL_FAMILY and not _needs_shaping(letter):
        return letter
    is_mark = unicodedata.category(letter) in ("Mn", "Cf")
    return anyascii(letter) or ("" if is_mark else f"U+{ord(letter):04X}")


def _needs_shaping(letter: str) -> bool:
    right_to_left = unicodedata.bidirectional(letter) in ("R", "AL")
    return right_to_left or unicodedata.category(letter).startswith("M")


@cache
def _family_with(letter: str) -> str:
    """The name of a font family that has the letter, or nothing."""
    return next((name for name, path in _fonts().items() if ord(letter) in _letters(path)), "")


@cache
def _fonts() -> dict[str, str]:
    """A file of each installed family, with the usual family first."""
    fonts = sorted(font_manager.fontManager.ttflist, key=lambda font: font.name)
    # matplotlib's "Last Resort" font claims every letter, and draws a box for each.
    upright = (f for f in fonts if f.style == "normal" and not f.name.startswith("Last Resort"))
    usual = {_USUAL_FAMILY: font_manager.findfont(_USUAL_FAMILY)}
    return usual | {font.name: font.fname for font in upright} | usual


@cache
def _letters(path: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError, ValueError):  # such as a font of coloured bitmaps
        return frozenset()
