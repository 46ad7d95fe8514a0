"""What each of a preset's tuned constants is worth, on short excerpts of training clips.

python -m tools.tuning CLIPS [CHANGE]...

CLIPS is a folder of clips, none of which may be among those that results are reported on. A CHANGE
is a field's name, or a pattern such as 'prices.*', whose fields are each varied down and up; or it
is NAME=VALUE, or several of those joined by commas. With no CHANGE, every field is varied.
"""

import hashlib
import json
import math
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from statistics import fmean, stdev
from typing import Any, NamedTuple
from unittest.mock import patch

import av
import click
import numpy as np

import videocodec
from imagecodec._measure.metrics.bjontegaard import bd_rate
from imagecodec._measure.metrics.psnr import psnr, squared_error
from tools.training.corpus import Excerpt, load_excerpt
from videocodec._gop import PRESETS

FACTOR = 1.25
"""A number is varied down and up by this factor, and a whole number by at least one."""
CUT = 4
"""The cut that is measured has this many times fewer bytes than the whole stream."""
_FPS = 30
_ROOT = Path(__file__).parents[1]

Value = bool | int | float
Change = Mapping[str, Value]
"""New values for some fields, by their dotted names, such as `effort.tuning.climb.rounding`."""


def numbers_in(record: Any, prefix: str = "") -> dict[str, Value]:
    """Every number and flag in a dataclass and in the dataclasses within it, by dotted name."""
    found: dict[str, Value] = {}
    for field in fields(record):
        value = getattr(record, field.name)
        if is_dataclass(value):
            found |= numbers_in(value, f"{prefix}{field.name}.")
        elif isinstance(value, Value):
            # A field that is declared as a float may have been given a whole number.
            found[prefix + field.name] = float(value) if field.type is float else value
    return found


def changed(record: Any, change: Change) -> Any:
    """A copy of a nested dataclass with some fields replaced."""
    for name, value in change.items():
        outer, _, inner = name.partition(".")
        new = changed(getattr(record, outer), {inner: value}) if inner else value
        record = replace(record, **{outer: new})
    return record


def neighbours(value: Value) -> list[Value]:
    """The values to try in place of this one."""
    if isinstance(value, bool):
        return [not value]
    if isinstance(value, int):
        step = max(round(value * (FACTOR - 1)), 1)
        return [other for other in (value - step, value + step) if other >= 0]
    return [float(f"{other:.3g}") for other in (value / FACTOR, value * FACTOR) if other]


def changes_for(request: str, numbers: Mapping[str, Value]) -> list[Change]:
    """Read one CHANGE of the command line. A name may leave out its first parts."""

    def matching(pattern: str) -> list[str]:
        if names := [name for name in numbers if fnmatchcase(f".{name}", f"*.{pattern}")]:
            return names
        raise click.UsageError(f"no field is called {pattern!r}; --list shows them all")

    if "=" not in request:
        return [{name: value} for name in matching(request) for value in neighbours(numbers[name])]
    change = {}
    for setting in request.split(","):
        pattern, _, text = setting.partition("=")
        name, *others = matching(pattern.strip())
        if others:
            raise click.UsageError(f"{pattern!r} could be {name} or {' or '.join(others)}")
        change[name] = click.types.convert_type(type(numbers[name]))(text.strip())
    return [change]


class _Outcome(NamedTuple):
    """What one encode gave. Sizes are in bytes, and the time is that of the CPU."""

    size: int
    psnr: float
    cut_size: int
    cut_psnr: float
    seconds: float


class Estimate(NamedTuple):
    """The mean of one BD-rate for each excerpt, in percent, and the standard error of that mean."""

    mean: float
    error: float

    @classmethod
    def of(cls, figures: Sequence[float | None]) -> "Estimate":
        if len(known := [figure for figure in figures if figure is not None]) < len(figures):
            return cls(math.nan, math.nan)  # To leave one out would hide where a change hurts.
        return cls(fmean(known), stdev(known) / len(known) ** 0.5 if len(known) > 1 else math.nan)

    def __str__(self) -> str:
        return f"{self.mean:+z6.2f}% ±{self.error:4.2f}"


@dataclass(frozen=True)
class Experiment:
    """The excerpts, and how they are encoded. Each encode is stored in `results` at once."""

    clips: Sequence[Path]
    preset: str
    qualities: Sequence[float]
    frames: int
    width: int
    layers: str | None
    budgeted: bool
    results: Path

    def effect_of(self, change: Change) -> tuple[Estimate, Estimate, float]:
        """The change in bits for the whole stream and for the cut, and the ratio of the times."""
        before = [self._curve(clip, {}) for clip in self.clips]
        after = [self._curve(clip, change) for clip in self.clips]
        pairs = list(zip(before, after, strict=True))
        whole = [bd_rate(*([(o.size, o.psnr) for o in c] for c in pair)) for pair in pairs]
        cut = [bd_rate(*([(o.cut_size, o.cut_psnr) for o in c] for c in pair)) for pair in pairs]
        old, new = (sum(o.seconds for curve in own for o in curve) for own in (before, after))
        return Estimate.of([d.value for d in whole]), Estimate.of([d.value for d in cut]), new / old

    def _curve(self, clip: Path, change: Change) -> list[_Outcome]:
        goals = [{"quality": quality} for quality in self.qualities]
        if self.budgeted:
            sizes = [self._outcome(clip, {}, goal).size for goal in goals]
            goals = [{"bitrate": 8 * size * _FPS / self.frames} for size in sizes]
        return [self._outcome(clip, change, goal) for goal in goals]

    def _outcome(self, clip: Path, change: Change, goal: Mapping[str, float]) -> _Outcome:
        preset, options = changed(PRESETS[self.preset], change), {"layers": self.layers, **goal}
        terms = _code_digest(), clip.name, clip.stat().st_size, self.frames, self.width
        key = hashlib.sha256(repr((terms, preset, options)).encode()).hexdigest()
        if not (stored := self.results / f"{key}.json").exists():
            _warm_up(self.preset)
            outcome = _encode(_excerpt(clip, self.frames, self.width), preset, options)
            self.results.mkdir(parents=True, exist_ok=True)
            (unfinished := stored.with_suffix(".part")).write_text(json.dumps(outcome))
            unfinished.replace(stored)
        return _Outcome(*json.loads(stored.read_text()))


@cache
def _code_digest() -> str:
    """Results are reused only while the codec's source stays the same."""
    sources = sorted(_ROOT.glob("*codec/**/*.py"))
    return hashlib.sha256(b"".join(map(Path.read_bytes, sources))).hexdigest()


@cache
def _excerpt(clip: Path, frames: int, width: int) -> list[Any]:
    """The (Y, U, V) of a clip's first frames, shrunk, which hides the codec that it came in."""
    try:
        _, gop = load_excerpt(clip.parent, Excerpt(clip.name, 0, width, 1, 0, frames=frames), 0)
    except (av.FFmpegError, IndexError) as error:
        raise click.ClickException(f"{clip} cannot be read as a video") from error
    return list(zip(*gop.planes, strict=True))


@cache
def _warm_up(preset: str) -> None:
    """Load the kernels before anything is timed."""
    noise = np.random.default_rng(0).integers(0, 256, (3, 32, 32), np.uint8)
    videocodec.encode(noise, fps=_FPS, preset=preset, jobs=1)


def _encode(frames: list[Any], preset: Any, options: Mapping[str, Any]) -> _Outcome:
    with patch.dict(PRESETS, varied=preset):
        started = time.process_time()
        whole = videocodec.encode(frames, fps=_FPS, preset="varied", jobs=1, **options)
        seconds = time.process_time() - started
    assert whole.data is not None
    cut = videocodec.extract(whole.data, bitrate=whole.bitrate / CUT)
    decoded = videocodec.decode(cut, jobs=1).y
    error = sum(squared_error(planes[0], y) for planes, y in zip(frames, decoded, strict=True))
    return _Outcome(whole.size, whole.psnr, len(cut), psnr(error, decoded.size, 255), seconds)


def _report(experiment: Experiment, changes: Sequence[Change]) -> Iterator[str]:
    numbers = numbers_in(PRESETS[experiment.preset])
    yield f"{'whole':>13}  {f'cut to 1/{CUT}':>13}  {'time':>5}  change"
    for change in changes:
        label = ", ".join(f"{name} {numbers[name]:g} -> {new:g}" for name, new in change.items())
        try:
            whole, cut, time_ratio = experiment.effect_of(change)
        except (ArithmeticError, LookupError, NameError, ValueError) as error:
            # A value may be out of its field's range, which must not end a long run.
            yield f"{'failed':>13}  {'':20}  {label}: {error}"
        else:
            yield f"{whole}  {cut}  {time_ratio:4.2f}x  {label}"


@click.command(help=__doc__)
@click.argument("folder", metavar="CLIPS", type=click.Path(exists=True, file_okay=False))
@click.argument("requests", metavar="[CHANGE]...", nargs=-1)
@click.option("--list", "only_list", is_flag=True, help="Print the fields and their values.")
@click.option("--preset", type=click.Choice(list(PRESETS)), default="medium", show_default=True)
@click.option(
    "--quality",
    "qualities",
    type=click.FloatRange(0, 100),
    multiple=True,
    default=(50, 64),
    show_default=True,
    help="A point of each curve; give two or more.",
)
@click.option("--frames", type=click.IntRange(1), default=9, show_default=True)
@click.option("--width", type=click.IntRange(16), default=192, show_default=True)
@click.option("--layers", type=click.Choice(["auto", "none"]), help="As for encode.")
@click.option("--budgeted", is_flag=True, help="Encode to bit rates, so that rate control runs.")
@click.option(
    "--results",
    type=click.Path(file_okay=False, path_type=Path),
    default="build/tuning",
    show_default=True,
    help="The folder that keeps each encode's result, so that a run can go on after a stop.",
)
def main(folder: str, requests: Sequence[str], only_list: bool, **settings: Any) -> None:
    numbers = numbers_in(PRESETS[settings["preset"]])
    if only_list:
        click.echo("\n".join(f"{name} = {value:g}" for name, value in numbers.items()))
        return
    if not (clips := sorted(p for p in Path(folder).glob("[!.]*") if p.is_file())):
        raise click.UsageError(f"there are no clips in {folder}")
    if len(set(settings["qualities"])) < 2 or settings["width"] % 2:
        raise click.UsageError("give two or more qualities, and an even width")
    changes = [change for request in requests or "*" for change in changes_for(request, numbers)]
    try:
        for line in _report(Experiment(clips, **settings), changes):
            click.echo(line)
    except videocodec.CodecError as error:
        raise click.ClickException(str(error)) from error


if __name__ == "__main__":
    main()
