"""The list in `sequences.toml`, as records."""

import difflib
import tomllib
from functools import cache
from pathlib import Path
from typing import NamedTuple

from imagecodec._base import InputError


class Sequence(NamedTuple):
    name: str
    file: str
    size: str
    content: str
    base_url: str

    def url(self, base_url: str | None = None) -> str:
        """The public address, or that of the same file on a mirror."""
        return f"{(self.base_url if base_url is None else base_url).rstrip('/')}/{self.file}"


@cache
def catalogue() -> dict[str, Sequence]:
    listing = tomllib.loads(Path(__file__).with_name("sequences.toml").read_text("utf-8"))
    return {
        name: Sequence(name, f"{name}_{kind}.y4m", size, content, listing["base_url"])
        for kind, size in listing["sizes"].items()
        for name, content in listing[kind].items()
    }


def find(name: str) -> Sequence:
    """The sequence called `foreman`, `Foreman`, `foreman_cif` or `foreman_cif.y4m`."""
    wanted = name.lower().replace("-", "_").removesuffix(".y4m")
    for sequence in catalogue().values():
        if wanted in (sequence.name, sequence.file.removesuffix(".y4m")):
            return sequence
    close = difflib.get_close_matches(wanted, catalogue(), n=1)
    hint = f"did you mean {close[0]}?" if close else "`videocodec sequences list` shows them all"
    raise InputError(f"there is no sequence called {name!r}; {hint}")
