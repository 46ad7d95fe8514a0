"""`compare`: MTP and its peers on some clips, written up as a report."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import av
import cv2

from imagecodec._files import PathLike
from imagecodec._report import page, provenance
from imagecodec._report.bench import Bench, Progress
from imagecodec._report.folder import ReportFolder
from imagecodec._report.results import Results
from imagecodec._report.user_points import read_points, user_curves
from imagecodec._units import parse_rate
from videocodec._compare import mtp_coding
from videocodec._compare.curves import ClipComparison
from videocodec._compare.peer_coding import x264_version
from videocodec._compare.peers import PEERS
from videocodec._compare.plan import UNITS, Plan
from videocodec._compare.tasks import ClipTasks, fingerprint
from videocodec._media.options import Rate, Size
from videocodec._media.reader import open_video
from videocodec._media.video import Video


def compare(
    inputs: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    rates: str | Iterable[str | float] = (),
    against: str | Iterable[str] = ("x264", "mpeg4"),
    frames: int | None = 32,
    gop: int = 32,
    preset: str = "medium",
    per_rate: bool = True,
    cut: bool = True,
    points: PathLike | Iterable[PathLike] = (),
    size: Size | None = None,
    fps: Rate | None = None,
    pix_fmt: str | None = None,
    jobs: int = 1,
    force: bool = False,
    progress: Progress | None = None,
) -> Results:
    """Measure MTP and the peers `against` on each clip, and write a report to the folder `output`.

    MTP is encoded at each of `rates` (`per_rate`), and once with layers to be cut (`cut`). Without
    `rates` it takes those of the anchor: x264, or else the first peer. `frames=None` takes whole
    clips. `points` are CSV files of other codecs' points. `size`, `fps` and `pix_fmt` describe raw
    clips. `jobs` processes measure points at once, and `progress` is given a line for each point.
    Points that `output` already holds are reused; `force` replaces a different report there.
    """
    paths, tables = provenance.as_paths(inputs), provenance.as_paths(points)
    names = provenance.source_names(paths)
    chosen = sorted(provenance.choose(against, PEERS), key=lambda name: name != "x264")
    targets = tuple(sorted({parse_rate(rate) for rate in provenance.split(rates)}))
    plan = Plan(tuple(PEERS[name] for name in chosen), targets, frames, gop, preset, per_rate, cut)
    extra = [point for table in tables for point in read_points(table, UNITS, names)]

    raw: dict[str, Any] = {"size": size, "fps": fps, "pix_fmt": pix_fmt}
    videos, files = zip(*(_load(path, frames, raw) for path in paths), strict=True)
    versions = provenance.versions("videocodec", "imagecodec") | _library_versions()
    for_peers = provenance.apart_from_codec(versions, "videocodec._compare", "videocodec._media")
    clips = [
        ClipTasks(name, video, fingerprint(video), gop, preset, for_peers, versions)
        for name, video in zip(names, videos, strict=True)
    ]
    folder = ReportFolder(
        output,
        page.file_names(names, UNITS),
        run=[names, [clip.fingerprint for clip in clips], plan.method(), targets, extra, versions],
        force=force,
        inputs=[*tables, *(file for listed in files for file in listed)],
    )
    if per_rate or cut:  # refuses a bad preset or GOP now, not after the peers have run
        mtp_coding.warm_up(videos[0].format, gop, preset)

    sources = []
    with Bench(folder.store, UNITS, jobs, progress) as bench:
        for clip in clips:
            comparison = ClipComparison(clip, plan, bench)
            anchor = comparison.anchor.name
            theirs = user_curves(extra, clip.name, len(clip.video), anchor, bench.note)
            sources.append(comparison.finish(theirs))

    title = (
        f"MTP against {', '.join(peer.label for peer in plan.peers if not peer.own_gop) or 'x264'}"
    )
    command = _command(paths, output, plan, tables, raw)
    results = Results(title, UNITS, sources, command, plan.method(), versions, bench.notes)
    folder.publish(page.report_files(results))
    return results


def _load(path: PathLike, frames: int | None, raw: dict[str, Any]) -> tuple[Video, Sequence[Path]]:
    with open_video(path, frames=frames, **raw) as reader:
        return Video(reader.format, list(reader)), reader.paths


def _library_versions() -> dict[str, str]:
    found = {"OpenCV": cv2.__version__, "PyAV": av.__version__, "FFmpeg": av.ffmpeg_version_info}
    if "libx264" in av.codecs_available:
        found["x264"] = x264_version(PEERS["x264"])
    return found


def _command(
    paths: list[PathLike], output: PathLike, plan: Plan, tables: list[PathLike], raw: dict[str, Any]
) -> str:
    size = raw["size"]
    options = {
        "-o": output,
        "--against": ",".join(peer.name for peer in plan.peers),
        "--rates": ",".join(map(str, plan.rates)) or None,
        "--frames": plan.frames or 0,
        "--gop": plan.gop,
        "--preset": plan.preset,
        "--no-per-rate": not plan.per_rate,
        "--no-cut": not plan.cut,
        "--points": tables,
        "--size": "x".join(map(str, size)) if isinstance(size, tuple) else size,
        "--fps": raw["fps"],
        "--pix-fmt": raw["pix_fmt"],
    }
    return provenance.command_line("videocodec compare", paths, options)
