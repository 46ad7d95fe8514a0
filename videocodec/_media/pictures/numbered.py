"""Names of numbered images, such as `frame%04d.png`."""

import glob
import re
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from imagecodec._base import InputError
from videocodec._media.source import Notices

_COMMON_SUFFIXES = {
    *(".png", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff", ".webp"),
    *(".pgm", ".ppm", ".pnm", ".tga", ".dpx", ".jp2", ".ras", ".sgi"),
}
# These often lie beside the same frames in a common format, as masters or as a preview.
_OTHER_SUFFIXES = {
    *(".exr", ".hdr", ".pfm", ".avif", ".heic", ".heif", ".jxl", ".gif", ".apng", ".psd", ".qoi"),
    *(".j2k", ".j2c", ".jpf", ".jls", ".jfif", ".jpe", ".pbm", ".pam", ".pcx", ".dds", ".fits"),
}
_LEAST_TIMESTAMP = 10**9
"""Some cameras name a picture by the time since 1970, which is above this in any unit."""


class Pattern(NamedTuple):
    """File names that differ in one number, padded with zeros to `digits`."""

    folder: Path
    prefix: str
    digits: int
    suffix: str

    @classmethod
    def parse(cls, path: Path) -> "Pattern | None":
        match = re.fullmatch(r"(.*)%(\d{0,2})d(.*)", path.name)
        return cls(path.parent, match[1], int(match[2] or 0), match[3]) if match else None

    def path(self, number: int) -> Path:
        return self.folder / f"{self.prefix}{number:0{self.digits}d}{self.suffix}"

    def existing(self) -> dict[int, Path]:
        """The files that bear such a name, in order of their number."""
        name = re.compile(rf"{re.escape(self.prefix)}([0-9]+){re.escape(self.suffix)}")
        paths = self.folder.iterdir() if self.folder.is_dir() else ()
        numbers = {int(match[1]) for path in paths if (match := name.fullmatch(path.name))}
        return {n: self.path(n) for n in sorted(numbers) if self.path(n).exists()}


def find_images(path: Path, notify: Notices) -> list[Path]:
    """The images of a folder or a wildcard, ordered so that 2 comes before 10."""
    found = path.iterdir() if path.is_dir() else map(Path, glob.glob(str(path)))  # noqa: PTH207
    files = [p for p in found if p.name[0] != "." and not p.is_dir()]
    common = [p for p in files if p.suffix.lower() in _COMMON_SUFFIXES]
    others = [p for p in files if p.suffix.lower() in _OTHER_SUFFIXES]
    images, left = (common, others) if len(common) >= len(others) else (others, common)
    if files and not images:
        raise InputError(
            f"no images were found, only {_kinds(files)} files; "
            f"if those are images, name them as in frame%04d{files[0].suffix}"
        )
    if left:
        notify(f"its {_kinds(images)} images are used, and its {_kinds(left)} files are not")
    return sorted(images, key=lambda p: re.sub(r"\d+", lambda n: n[0].zfill(24), str(p)))


def skipped_numbers(images: list[Path]) -> int:
    """How many numbers are missing between neighbours whose names differ in just one number.

    So `a1.png`, `a4.png`, `b7.png` skips two. Numbers that tell the time are not counted.
    """
    names = [re.split(r"([0-9]+)", re.sub(r"\.[A-Za-z]\w*$", "", str(path))) for path in images]
    skipped = 0
    for name, following in pairwise(names):
        # Splitting puts the text at the even places and the numbers at the odd ones.
        if name[::2] == following[::2]:
            pairs = zip(map(int, name[1::2]), map(int, following[1::2]), strict=True)
            changed = [(a, b) for a, b in pairs if a != b]
            if len(changed) == 1 and changed[0][0] < _LEAST_TIMESTAMP:
                skipped += changed[0][1] - changed[0][0] - 1
    return skipped


def _kinds(paths: list[Path]) -> str:
    return ", ".join(sorted({path.suffix.lower() or "unsuffixed" for path in paths}))
