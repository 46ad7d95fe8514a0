"""What a comparison records so that it can be repeated: names, the command, and versions."""

import hashlib
import os
import platform
import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from importlib import import_module, metadata
from pathlib import Path
from typing import cast

from imagecodec._base import InputError, PathLike

_NOT_CODEC = {"_cli", "_compare", "_measure", "compare"}
"""Folders whose code changes no stream."""


def printable(text: PathLike) -> str:
    """Text that UTF-8 and XML can hold, from a file name that may have any bytes in it."""
    return "".join(letter if letter.isprintable() else "?" for letter in str(text))


def as_paths(given: PathLike | Iterable[PathLike]) -> list[PathLike]:
    """A list, from one path or several."""
    is_one = isinstance(given, str | os.PathLike) or not isinstance(given, Iterable)
    paths = cast(list[PathLike], [given] if is_one else list(cast(Iterable[PathLike], given)))
    for path in paths:
        if not isinstance(path, str | os.PathLike):
            raise InputError(
                f"expected a file's path, but got a value of type {type(path).__name__}"
            )
    return paths


def source_names(paths: Sequence[PathLike]) -> list[str]:
    """The stem of each path, numbered where two are alike."""
    if not paths:
        raise InputError("there is nothing to compare; give at least one input")
    names: list[str] = []
    for path in paths:
        stem = "stdin" if path == "-" else printable(Path(path).stem)
        name, copy = stem, 1
        while name in names:
            copy += 1
            name = f"{stem}-{copy}"
        names.append(name)
    return names


def choose(names: str | Iterable[str], known: Iterable[str]) -> list[str]:
    """The distinct peers in a list or in comma-separated text, each of which must be known."""
    chosen, known = [name.lower() for name in split(names)], list(known)
    if unknown := [name for name in chosen if name not in known]:
        raise InputError(f"there is no peer called {unknown[0]!r}; choose from {', '.join(known)}")
    if not chosen:
        raise InputError(f"name at least one peer, from {', '.join(known)}")
    return list(dict.fromkeys(chosen))


def split(items: str | float | Iterable[object]) -> list[str]:
    """The items of a list or of comma-separated text."""
    listed = items if isinstance(items, Iterable) and not isinstance(items, str) else [items]
    return [part.strip() for item in listed for part in str(item).split(",") if part.strip()]


def command_line(program: str, inputs: Iterable[PathLike], options: Mapping[str, object]) -> str:
    """A shell command. True is a flag, None and False are left out, and a list repeats."""
    words = [*program.split(), *(re.sub(r"^-(?=.)", "./-", str(path)) for path in inputs)]
    for flag, value in options.items():
        for item in value if isinstance(value, list) else [value]:
            if item is True:
                words.append(flag)
            elif item is not None and item is not False:
                words += [flag, str(item)]
    return printable(shlex.join(words))


@cache
def code_version(package: str) -> str:
    """The release, and a digest of the package's code and tables.

    Researchers edit the codec without changing its version number, and must not get stale points.
    """
    root = Path(import_module(package).__path__[0])
    code = hashlib.sha256()
    for path in sorted(root.rglob("*")):
        if path.suffix in {".py", ".npz"} and _NOT_CODEC.isdisjoint(path.relative_to(root).parts):
            code.update(path.read_bytes())
    try:
        release = metadata.version("mtp-codec")
    except metadata.PackageNotFoundError:
        release = "not installed"
    return f"{release}, code {code.hexdigest()[:12]}"


def versions(*packages: str) -> dict[str, str]:
    """The versions of our `packages`, of what they compute with, and of the machine."""
    return {
        **{package: code_version(package) for package in packages},
        **{name: metadata.version(name) for name in ("numpy", "scipy", "numba")},
        "Python": platform.python_version(),
        "System": f"{platform.system()} {platform.machine()}",
        "Processor": _processor(),
    }


def apart_from_codec(versions: Mapping[str, str], *measuring: str) -> dict[str, str]:
    """What a peer's point depends on: of our code, only the packages that do the `measuring`."""
    others = {name: text for name, text in versions.items() if not name.endswith("codec")}
    return others | {
        name: code_version(name) for name in ("imagecodec._measure.metrics", *measuring)
    }


def _processor() -> str:
    try:
        model = re.search(r"^model name\s*: (.+)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    except OSError:
        model = None
    return model[1] if model else platform.processor() or "unknown"
