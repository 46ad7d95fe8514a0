"""Where an encode's time goes, and whether those kernels use vector instructions (x86 only).

python -m tools.kernels foreman_cif.y4m
"""

import cProfile
import os
import pstats
import re
import sys
import tempfile
from typing import Any

import click

import videocodec

_VECTOR = re.compile(r"^\s+v?(?:(?:add|sub|mul|div|sqrt|fn?m\w+)p[sd]|p(?:add|sub|mul)\w+)\s", re.M)
_SCALAR = re.compile(r"^\s+v?(?:add|sub|mul|div|sqrt|fn?m\w+)s[sd]\s", re.M)
_LEAST_SHARE = 0.01


def _compiled_kernels() -> dict[tuple[str, str], Any]:
    """By source file and name."""
    packages = ("imagecodec", "videocodec")
    modules = [module for name, module in sys.modules.items() if name.startswith(packages)]
    return {
        (value.py_func.__code__.co_filename, value.__name__): value
        for module in modules
        for value in vars(module).values()
        if getattr(value, "signatures", None)
    }


@click.command(help=__doc__)
@click.argument("clip", type=click.Path(exists=True, dir_okay=False))
@click.option("--preset", default="medium")
@click.option("--bitrate", default="300k")
def main(clip: str, preset: str, bitrate: str) -> None:
    with tempfile.TemporaryDirectory() as empty:
        os.environ["NUMBA_CACHE_DIR"] = empty  # numba cannot show the code that it has cached
        videocodec.encode(clip, frames=3, quality=80, jobs=1)
        with cProfile.Profile() as profile:
            videocodec.encode(clip, frames=32, bitrate=bitrate, preset=preset, jobs=1)
    timings = pstats.Stats(profile).stats  # type: ignore[attr-defined]
    seconds = {(file, name): own for (file, _, name), (_, _, own, *_) in timings.items()}
    total, kernels = sum(seconds.values()), _compiled_kernels()
    click.echo(f"{'':50}{'time':>6}{'vector':>8}{'scalar':>8}  widest")
    for key in sorted(seconds, key=seconds.__getitem__, reverse=True):
        if seconds[key] < _LEAST_SHARE * total:
            break
        line = f"{key[1][:49]:50}{seconds[key] / total:6.0%}"
        if key in kernels:
            code = "".join(kernels[key].inspect_asm().values())
            widest = max(re.findall(r"[xyz]mm", code), default="")
            line += f"{len(_VECTOR.findall(code)):8}{len(_SCALAR.findall(code)):8}  {widest}"
        click.echo(line)


if __name__ == "__main__":
    main()
