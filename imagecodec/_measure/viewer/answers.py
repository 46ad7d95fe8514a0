"""What the page can ask about a stream. Every picture and rate comes from a real cut."""

import math
import shlex
from bisect import bisect
from collections.abc import Iterable, Mapping
from decimal import ROUND_CEILING, Context
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from imagecodec._base import InputError, StreamError, as_argument
from imagecodec._measure.metrics.psnr import squared_error
from imagecodec._measure.viewer.atoms import ShownAtoms
from imagecodec._measure.viewer.recent import Recent
from imagecodec._measure.viewer.subject import CutChoice, GopSpan, ParsedGop, Planes, Subject

_SCALES = (0.25, 0.5, 0.75, 1.0, 1.5, 2.0)
_MOST_ENLARGED_PIXELS, _MOST_ENLARGED_SIDE = 30_000_000, 8192
"""A scale above 1 is offered if a GOP then has no more pixels, and a frame no longer side."""
_DECODED_BYTES, _SOURCE_BYTES = 256 << 20, 128 << 20
_PARSED_GOPS = 4
"""The GOP on show and the next, on both sides of a wipe."""
_SIZES_KEPT = 64
_SLIDER_DIGITS = 3


class Download(NamedTuple):
    name: str
    size: int
    chunks: Iterable[bytes]


def _bytes_of(frames: Mapping[int, Planes]) -> int:
    return sum(plane.nbytes for planes in frames.values() for plane in planes)


class Answers:
    """Each public method is a request. Its parameters have been checked by `queries`."""

    def __init__(self, subject: Subject, path: str, notices: list[str]) -> None:
        self._subject, self._path, self._notices = subject, path, notices
        self.outline = outline = subject.outline
        longest = max((gop.end - gop.first for gop in outline.gops), default=1)
        largest = min(
            math.sqrt(_MOST_ENLARGED_PIXELS / (longest * outline.width * outline.height)),
            _MOST_ENLARGED_SIDE / max(outline.width, outline.height),
        )
        self.scales = [scale for scale in _SCALES if scale <= max(largest, 1)]
        self._parsed = Recent[ParsedGop](_PARSED_GOPS)
        self._decoded = Recent(_DECODED_BYTES, _bytes_of)
        self._sources = Recent(_SOURCE_BYTES, _bytes_of)
        self._sizes = Recent[int](_SIZES_KEPT)

    def stream(self) -> dict[str, Any]:
        return self.outline._asdict() | {
            "name": Path(self._path).name,
            "gops": [gop._asdict() for gop in self.outline.gops],
            "scales": self.scales,
            "has_source": self._subject.has_source,
            "notices": self._notices,
        }

    def alive(self) -> None:
        """Nothing; the page asks for it to learn whether the server still has its stream."""

    def rates(self, divisor: int) -> dict[str, float]:
        """The ends of the slider."""
        floor = math.nextafter(self._subject.floor(divisor), math.inf)
        return {
            "floor": float(Context(_SLIDER_DIGITS, ROUND_CEILING).create_decimal(floor)),
            "top": self._size(CutChoice(None, divisor)) * self.outline.rate_per_byte,
        }

    def cut(self, cut: CutChoice) -> dict[str, Any]:
        size = self._size(cut)
        stream, output = (as_argument(path) for path in (self._path, self._cut_name(cut)))
        return {
            "bytes": size,
            "rate": size * self.outline.rate_per_byte,
            "command": shlex.join(self._subject.extract_command(cut, stream, output)),
        }

    def save(self, cut: CutChoice) -> Download:
        return Download(self._cut_name(cut), self._size(cut), self._subject.chunks(cut))

    def picture(self, cut: CutChoice, frame: int, scale: float, built: int | None) -> np.ndarray:
        """A decoded frame, or what the `built` strongest of its atoms make of it."""
        gop = self._gop_of(frame)

        def draw() -> Mapping[int, Planes]:
            if built is None:
                return self._parse(cut, gop).decode(scale)
            rows = self._atoms(cut, frame).reaching(frame)[:built]
            return {frame: self._parse(cut, gop).build(frame, rows, scale)}

        key = (cut, gop, scale) if built is None else (cut, frame, scale, built)
        return self._subject.rgb(self._decoded.get(key, draw)[frame])

    def source(self, frame: int, scale: float) -> np.ndarray:
        planes = self._source(self._gop_of(frame)).get(frame)
        if planes is None:
            raise InputError(f"the source ends before frame {frame}")
        picture = Image.fromarray(self._subject.rgb(planes))
        width, height = (max(1, int(side * scale + 0.5)) for side in picture.size)
        return np.asarray(picture.resize((width, height), Image.Resampling.LANCZOS))

    def errors(self, cut: CutChoice, frame: int) -> dict[str, Any]:
        """The bytes of the GOP that holds a frame, and each of its frames' mean squared error.

        A curve asks for many cuts, which must not push the one on show out of the caches.
        """
        gop, measured = self._gop_of(frame), self._subject.measured
        source, parsed = self._source(gop), self._parse(cut, gop, keep=False)
        decoded = self._decoded.get((cut, gop, 1.0), lambda: parsed.decode(1.0), keep=False)
        errors = []
        for number in sorted(decoded.keys() & source.keys()):
            samples = measured(source[number])
            error = squared_error(samples, measured(decoded[number])) / samples.size
            errors.append({"frame": number, "error": error})
        return {"bytes": parsed.size, "frames": errors}

    def frame(self, cut: CutChoice, frame: int, built: int | None) -> dict[str, Any]:
        """How many atoms make up a frame, how many are its own, and the last one `built`."""
        facts: dict[str, Any] = {"notices": self._notices, "atoms": None}
        if atoms := self._parse(cut, self._gop_of(frame)).atoms:
            rows = atoms.reaching(frame)
            facts |= {
                "atoms": len(rows),
                "own": len(atoms.peaking(frame, rows)),
                "families": atoms.families,
                "newest": int(atoms.ids[rows[:built][-1]]) if built and len(rows) else None,
            }
        return facts

    def atoms(self, cut: CutChoice, frame: int, built: int | None) -> list[dict[str, Any]]:
        """Those that peak in a frame, the strongest first."""
        atoms = self._atoms(cut, frame)
        return atoms.outlines(atoms.peaking(frame, atoms.reaching(frame)[:built]))

    def atom(self, cut: CutChoice, frame: int, id: int) -> dict[str, Any]:
        """One atom of the GOP that holds a frame."""
        atoms = self._atoms(cut, frame)
        row = atoms.row_of(id)
        trajectory = self._parse(cut, self._gop_of(frame)).trajectory(row)
        return atoms.portrait(row) | {"trajectory": trajectory}

    def motion(self, cut: CutChoice, frame: int) -> dict[str, Any] | None:
        return self._parse(cut, self._gop_of(frame)).motion(frame)

    def _gop_of(self, frame: int) -> GopSpan:
        gops = self.outline.gops
        gop = gops[bisect(gops, frame, key=lambda gop: gop.first) - 1]
        if not gop.first <= frame < gop.end:
            raise StreamError(f"frame {frame} is lost")
        return gop

    def _parse(self, cut: CutChoice, gop: GopSpan, keep: bool = True) -> ParsedGop:
        return self._parsed.get((cut, gop), lambda: self._subject.parse(cut, gop), keep)

    def _atoms(self, cut: CutChoice, frame: int) -> ShownAtoms:
        atoms = self._parse(cut, self._gop_of(frame)).atoms
        if atoms is None:
            raise InputError("atoms are shown for the method mtp only")
        return atoms

    def _source(self, gop: GopSpan) -> Mapping[int, Planes]:
        if not self._subject.has_source:
            raise InputError("no source was given; start the viewer with --source")
        return self._sources.get(gop, lambda: self._subject.source(gop))

    def _size(self, cut: CutChoice) -> int:
        return self._sizes.get(cut, lambda: sum(map(len, self._subject.chunks(cut))))

    def _cut_name(self, cut: CutChoice) -> str:
        still = self.outline.fps is None
        rate = "whole"
        if cut.rate is not None:
            rate = f"{cut.rate:g}bpp" if still else f"{cut.rate / 1000:g}k"
        slowed = f"_div{cut.divisor}" * (cut.divisor > 1)
        return f"{Path(self._path).stem}_{rate}{slowed}.{'mtpi' if still else 'mtpv'}"
