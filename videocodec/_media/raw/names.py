"""What a raw file's name says of its frames, and which part of that is a guess."""

import re
from fractions import Fraction
from itertools import pairwise
from pathlib import PurePath
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from imagecodec._base import InputError
from videocodec._media.options import NAMED_SIZES, parse_fps, standard_rate
from videocodec._media.raw.name_words import FOURCCS, TAGS, Word, words_in

T = TypeVar("T")

_SUFFIXES = {".yuv", ".raw", ".cif", ".qcif", ".sif"}
_NTSC_RATES = {"2398": "23.976", "23976": "23.976", "2997": "29.97", "5994": "59.94"}
_USUAL_RATES = {"15", "20", "24", "25", "30", "48", "50", "60", "100", "120", *_NTSC_RATES}
_LIKELY_RATES = range(5, 301)
"""Any other number after the size is more likely an index or a bit rate."""
_LIKELY_SIDES = range(64, 8193, 2)
_DEPTHS = ("8", "9", "10", "12", "14", "16")


class Reading(NamedTuple, Generic[T]):
    value: T
    guessed: bool = False


def is_raw_name(path: PurePath) -> bool:
    """Whether the suffix is one of raw video, such as .yuv, .cif or .nv12."""
    last = words_in(path.suffix)
    return path.suffix.lower() in _SUFFIXES or any("layout" in word.facts for word in last)


class RawName:
    """The facts in a file's name, in any order and letter case. `head` is the file's start."""

    def __init__(self, name: str, head: bytes = b"") -> None:
        words = _with_size_joined(words_in(name))
        at = next((n for n, word in enumerate(words) if _is_size(word)), None)
        known = [bool(word.facts) or _has_tags(word) for word in words]
        # The title ends with the last unknown word before the size, or else is the first word.
        title = 1 if at is None else max((n + 1 for n in range(at) if not known[n]), default=0)
        self._words = [word for n, word in enumerate(words) if n >= title or not word.plain]
        self._after_size = [] if at is None else words[at + 1 :]
        self._samples = np.frombuffer(head, "<u2", len(head) // 2)

    @property
    def size(self) -> Reading[tuple[int, int]] | None:
        stated = [
            Reading((int(word.facts["width"]), int(word.facts["height"])), "x" not in word.text)
            for word in self._words
            if "width" in word.facts
        ]
        names = [*self._all("named"), *(f"{lines}p" for lines in self._all("lines"))]
        return _first(stated or [Reading(NAMED_SIZES[n]) for n in names if n in NAMED_SIZES])

    @property
    def fps(self) -> Reading[Fraction] | None:
        readings = []
        for word in self._words:
            if float(text := word.facts.get("rate", "0")):
                rate = _rate(text)
                # 1080i50 counts fields, and 1080i25 frames.
                fields = word.facts.get("scan") == "i" and rate > 30 and "fps" not in word.text
                readings.append(Reading(standard_rate(rate / 2) if fields else rate, fields))
        if not readings and (bare := self._bare_rate):
            # Away from the size, 100 is as likely to count the frames.
            placed = self._after_size[: 1 if bare.text == "100" else None]
            readings.append(
                Reading(_rate(bare.text), not (bare in placed and _is_usual(bare.text)))
            )
        return _first(readings)

    @property
    def pix_fmt(self) -> Reading[str]:
        """4:2:0 unless the name says otherwise, at the depth that the first samples suggest."""
        depth = _first([Reading(int(depth)) for depth in self._all("depth")])
        endian = "be" if any(text[0] == "b" for text in self._all("endian")) else "le"
        if layout := _first([Reading(FOURCCS.get(text, text)) for text in self._all("layout")]):
            return layout._replace(value=_completed(layout.value, depth, endian))
        if vague := self._all("vague"):
            raise InputError(
                f"the {vague[0]!r} in its name fits several layouts; "
                "give --pix-fmt, such as nv12, uyvy422, rgb24 or gbrp"
            )
        planes = next((p for p in self._all("planes") if p.startswith(("yuv", "yvu"))), "yuv")
        chroma = self._chroma
        depth = depth or self._implied_depth(endian)
        name = "gray" if chroma.value == "400" else f"{planes}{chroma.value}p"
        name += f"{depth.value}{endian}" if depth.value > 8 else ""
        return Reading(name, chroma.guessed or depth.guessed)

    @property
    def tags(self) -> dict[str, Any]:
        """Fields of `VideoFormat`."""
        tags: dict[str, Any] = {}
        if "i" in self._all("scan"):  # of the broadcast formats, only NTSC begins at the bottom
            ntsc = self.size is not None and self.size.value[1] in (480, 486)
            tags["field_order"] = "bottom" if ntsc else "top"
        for pattern, fields in TAGS.items():
            if any(re.fullmatch(pattern, word.text) for word in self._words):
                tags |= fields
        return tags

    def _all(self, fact: str) -> list[str]:
        return [word.facts[fact] for word in self._words if fact in word.facts]

    @property
    def _bare_rate(self) -> Word | None:
        """The number that stands for the rate, if no word is marked as one."""
        if self._all("rate") or all(word.plain for word in self._words):
            return None  # in a name that describes nothing, as `take_24`, a number only counts
        numbers = [word for word in self._after_size + self._words if "number" in word.facts]
        if usual := next((word for word in numbers if _is_usual(word.text)), None):
            return usual
        for word in self._after_size[:1]:  # the place of the rate in YUView's names
            is_depth = word.text in _DEPTHS and not self._all("depth") and self._evident_depth > 8
            if word in numbers and int(word.text) in _LIKELY_RATES and not is_depth:
                return word
        return None

    @property
    def _chroma(self) -> Reading[str]:
        stated = [Reading(chroma) for chroma in self._all("chroma")]
        others = [
            Reading(word.facts.get("number", "400"), word.plain and word not in self._after_size)
            for word in self._words
            if "grey" in word.facts or word.facts.get("number") in ("400", "410", "411", "440")
        ]
        return _first(stated or others) or Reading("420", guessed=True)

    def _implied_depth(self, endian: str) -> Reading[int]:
        """The depth of a name that marks no number as one."""
        evident = self._evident_depth
        samples = self._samples.byteswap() if endian == "be" else self._samples
        for word in self._words:
            if word.text in _DEPTHS and word is not self._bare_rate:
                depth = int(word.text)
                if evident == 8 if depth == 8 else not samples.max(initial=0) >> depth:
                    return Reading(depth, word not in self._after_size or depth == 16)
        # FFmpeg's names, such as yuv422p and gray, mean 8 bits.
        named = self._all("planar") or self._all("grey") or "i" in self._all("planes")
        return Reading(evident, guessed=evident > 8 or not named)

    @property
    def _evident_depth(self) -> int:
        """10 or 12 if every other byte is nearly zero, as no 8-bit picture has it; otherwise 8."""
        if (self._samples % 256).max(initial=0) < 16:
            return 8
        return next((depth for depth in (10, 12) if not self._samples.max() >> depth), 8)


def _with_size_joined(words: list[Word]) -> list[Word]:
    """Read WebRTC's `niklas_1280_720_30`, if nothing else gives a size."""
    if not any(map(_is_size, words)):
        for n, pair in enumerate(pairwise(words)):
            if all("number" in w.facts and float(w.text) in _LIKELY_SIDES for w in pair):
                size = Word("", {"width": pair[0].text, "height": pair[1].text}, plain=False)
                return [*words[:n], size, *words[n + 2 :]]
    return words


def _is_size(word: Word) -> bool:
    return bool(word.facts.keys() & {"width", "named", "lines"})


def _has_tags(word: Word) -> bool:
    return any(re.fullmatch(pattern, word.text) for pattern in TAGS)


def _first(readings: list[Reading[T]]) -> Reading[T] | None:
    """The first reading, which is a guess if another contradicts it."""
    if not readings:
        return None
    value, guessed = readings[0]
    return Reading(value, guessed or any(other.value != value for other in readings))


def _is_usual(rate: str) -> bool:
    return rate in _USUAL_RATES or "." in rate


def _rate(text: str) -> Fraction:
    return parse_fps(_NTSC_RATES.get(text, text))


def _completed(layout: str, depth: Reading[int] | None, endian: str) -> str:
    """FFmpeg's name for a layout, with the depth and byte order that other words may give."""
    if depth and depth.value > 8 and re.fullmatch(r"y[uv]+4\d\dp|gray|gbra?p", layout):
        layout += str(depth.value)
    if re.search(r"(p|gray)(9|1\d)$|f\d\d$|^(nv20|[py][024]1\d|xv\d\d|x2.*)$|48|64|5[56]5", layout):
        return layout + endian
    if depth and depth.value > 8 and layout not in ("v210", "v410", "r210"):
        raise InputError(
            f"its name says {layout}, which has 8 bits, and also {depth.value} bits; "
            "give --pix-fmt, such as p010le or y210le"
        )
    return layout
