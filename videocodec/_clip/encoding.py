"""`encode`: frames to GOPs to packets to a stream."""

import math
import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from imagecodec._base import CodecWarning, InputError, PathLike, checks_arguments
from imagecodec._pursuit import checked_parameters
from videocodec._clip.job import EncodeJob, EncodeResult
from videocodec._clip.journal import open_journal
from videocodec._clip.live import encode_live
from videocodec._clip.progress import Progress
from videocodec._clip.target import Layers, Target, gop_frames, live_gop
from videocodec._clip.two_passes import encode_whole
from videocodec._gop import PRESETS, Settings
from videocodec._media import Rate, Size, VideoSource, is_pipe, open_video
from videocodec._motion import FlowSource, flow_of
from videocodec._parallel import open_pool
from videocodec._stream import StreamOutput

if TYPE_CHECKING:
    from imagecodec._dictionary import DictionarySource


@checks_arguments
def encode(
    source: VideoSource,
    output: PathLike | None = None,
    *,
    bitrate: str | float | None = None,
    quality: float | None = None,
    layers: Layers = (),
    gop: int | str | None = None,
    frames: int | None = None,
    preset: str = "medium",
    spline: str | None = None,
    intra: str = "mtp",
    flow: FlowSource | None = None,
    dictionary: "DictionarySource | None" = None,
    pursuit: Mapping[str, float] | None = None,
    size: Size | None = None,
    fps: Rate | None = None,
    pix_fmt: str | None = None,
    jobs: int | None = None,
    resume: bool = False,
    force: bool = False,
    progress: Progress | None = None,
) -> EncodeResult:
    """Encode a file, a `Video`, or numpy frames: (T, H, W) grey, (T, H, W, 3) RGB, or (Y, U, V)s.

    The stream meets `bitrate` from below, or else has a constant `quality` from 0 to 100. `layers`
    are lower rates at which cuts should be at their best; "auto" spreads them over 8:1, and "none"
    gives up cutting well for the best at the full rate. `gop` is a number of frames, or a time such
    as "1s"; without it, the content sets the lengths of GOPs, up to ten seconds. `spline` defaults
    to "linear"; the preset "paper" has GOPs of 16 and "cubic". `size`, `fps` and `pix_fmt` describe
    raw input. `resume` reuses the GOPs that an interrupted encode to the same `output` had
    finished.

    `flow` proposes the motion: a function of two luma frames that returns [y, x, (dx, dy)], the
    name of one of OpenCV's methods, or a folder of .flo files. `dictionary` replaces the generating
    shapes, by 2-D arrays, functions of (u, v), or a .npy or .npz file. `pursuit` replaces the
    preset's "gamma", "coherence" or "projection_steps". docs/extending.md explains all three.

    If `output` is a pipe, or "-" for standard output, the clip is encoded as by `iter_encode`.
    """
    options, is_live = locals().copy(), output is not None and is_pipe(output)
    if is_live and resume:
        raise InputError("what has gone into a pipe cannot be resumed; give a file as the output")
    with _opened(options, is_live) as (job, inputs):
        target = StreamOutput(output, force, inputs)
        if is_live:
            return job.result(target.write(encode_live(job)))
        with open_journal(output, resume=resume, force=force, inputs=inputs) as journal:
            return job.result(target.write(encode_whole(job, journal)))


@checks_arguments
def iter_encode(
    source: VideoSource,
    *,
    bitrate: str | float | None = None,
    quality: float | None = None,
    layers: Layers = (),
    gop: int | str | None = None,
    frames: int | None = None,
    preset: str = "medium",
    spline: str | None = None,
    intra: str = "mtp",
    flow: FlowSource | None = None,
    dictionary: "DictionarySource | None" = None,
    pursuit: Mapping[str, float] | None = None,
    size: Size | None = None,
    fps: Rate | None = None,
    pix_fmt: str | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Iterator[bytes]:
    """Encode as `encode` does, but give the header and then each GOP as soon as it is coded.

    The source is read once, and may be endless. `bitrate` is met in one pass, and GOPs last about
    a second unless `gop` is given. A stream that ends after any of the pieces is whole.
    """
    with _opened(locals().copy(), is_live=True) as (job, _):
        yield from encode_live(job)


@contextmanager
def _opened(given: dict[str, Any], is_live: bool) -> Iterator[tuple[EncodeJob, list[Path]]]:
    """The job that the arguments of `encode` describe, and the files that it reads."""
    target = Target.of(given["bitrate"], given["quality"], given["layers"])
    raw = {name: given[name] for name in ("size", "fps", "pix_fmt", "frames")}
    with open_video(
        given["source"], **raw, rewindable=bool(target.rates) and not is_live
    ) as reader:
        preset, dictionary, jobs = given["preset"], given["dictionary"], given["jobs"]
        gop = gop_frames(given["gop"], reader.format.fps)
        settings = Settings.of(reader.format, preset, gop, given["spline"], given["intra"])
        if is_live and gop is None and not PRESETS[preset].published:
            settings = replace(settings, gop=live_gop(settings), gop_step=None)
        settings = _with_pursuit(settings.with_shapes(dictionary), given["pursuit"] or {})
        settings = replace(settings, flow=flow_of(given["flow"], reader.count))
        inputs = [*reader.paths, *settings.flow.files]
        inputs += [Path(dictionary)] if isinstance(dictionary, str | os.PathLike) else []
        if not settings.flow.portable and jobs != 1:
            message = "the flow function cannot be pickled, so the clip is encoded in one process"
            warnings.warn(message, CodecWarning, stacklevel=4)
        memory = settings.memory
        with open_pool(jobs, task_memory=memory, threads_only=not settings.flow.portable) as pool:
            yield EncodeJob(reader, settings, target, pool, given["progress"]), inputs


def _with_pursuit(settings: Settings, given: Mapping[str, float]) -> Settings:
    """Put a user's parameters in the preset, which makes them part of the key for resuming."""
    preset = settings.preset
    parameters = checked_parameters(given, published=preset.published is not None)
    if preset.published is None:
        if (effort := replace(preset.effort, **parameters)) != preset.effort:
            # Both short cuts would leave the user's parameters few iterations to govern.
            effort = replace(effort, head_start=math.inf, projects_from=math.inf)
        preset = replace(preset, effort=effort)
    else:
        gamma = parameters.get("gamma", preset.published.gamma)
        mu = parameters.get("coherence", preset.published.mu)
        preset = replace(preset, published=replace(preset.published, gamma=gamma, mu=mu))
    return replace(settings, preset=preset)
