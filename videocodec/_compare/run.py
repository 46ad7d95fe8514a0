"""`compare`: MTP and its peers on some clips, written up as a report."""

import math
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import av
import cv2

from imagecodec._base import InputError, PathLike, parse_rate
from imagecodec._measure import (
    Bench,
    Progress,
    ReportFolder,
    Results,
    SourceFacts,
    UserPoint,
    csv_out,
    headline,
    named_variants,
    page,
    provenance,
    read_points,
    typed_values,
    user_curves,
)
from videocodec._compare import ffmpeg_program
from videocodec._compare.curves import ClipComparison, peer_ladders
from videocodec._compare.layering import Layering
from videocodec._compare.peer_coding import encoder_version, x264_version
from videocodec._compare.peers import PEERS, Peer, find_peer
from videocodec._compare.plan import UNITS, Plan
from videocodec._compare.stored import StoredPoints
from videocodec._compare.tasks import ClipTasks, TrialRunner
from videocodec._compare.variants import variants_of
from videocodec._compare.vmaf import vmaf_obstacle
from videocodec._gop import Settings
from videocodec._media import Rate, Size, Video, open_video
from videocodec._parallel import open_pool

Paths = PathLike | Iterable[PathLike]


@dataclass(frozen=True)
class Comparison:
    """What `compare` measured. Each row is a dict, with the columns of the report's CSV file."""

    points: list[dict[str, Any]]
    """As in `results.csv`: each stream's rate, quality and times."""
    bd: list[dict[str, Any]]
    """As in `bd.csv`: the BD figures of each codec, anchor and metric on each clip."""
    cuts: list[dict[str, Any]]
    """As in `cuts.csv`: what each cut costs beside a fresh encode."""
    notes: list[str]
    summary: str
    """The tables that the command prints."""
    simulcast: list[dict[str, Any]] = field(default_factory=list)
    """As in `simulcast.csv`: the layered stream beside each codec's ladder of four streams."""


def compare(
    inputs: Paths,
    output: PathLike | None = None,
    *,
    against: str | Iterable[str] = ("x264", "mpeg4"),
    rates: str | Iterable[str | float] = (),
    qualities: str | Iterable[str | float] = (),
    constant_qp: bool = False,
    layers: str | Iterable[str | float] = "auto",
    frames: int | None = 32,
    gop: int = 32,
    preset: str | Iterable[str] = "medium",
    flow: Any = None,
    dictionary: Any = None,
    per_rate: bool = True,
    cut: bool = True,
    vmaf: bool = True,
    points: Paths = (),
    stored: Paths = (),
    stored_mtp: bool = False,
    size: Size | None = None,
    fps: Rate | None = None,
    pix_fmt: str | None = None,
    jobs: int = 1,
    force: bool = False,
    progress: Progress | None = None,
) -> Comparison:
    """Measure MTP and the peers `against` on each clip, and return the points and BD figures.

    With `output`, a report is written to that folder, and the points that it already holds are
    reused; `force` replaces a different report there.

    MTP is encoded with each `preset` at each of `rates` (`per_rate`), and its streams are cut
    (`cut`). Without `rates` it takes those of the anchor: x264, or else the first peer.
    `qualities` encodes it at constant qualities instead, and `constant_qp` holds the peers to fixed
    quantisers. `layers` are those of the layered stream that is cut, such as "1/4,1/2".

    `frames=None` takes whole clips. `points` are CSV files of other codecs' points. `stored` are
    earlier reports' `results.csv`, whose points stand in for running the peers, and with
    `stored_mtp` for running MTP. `size`, `fps` and `pix_fmt` describe raw clips. `jobs` processes
    measure points at once, and `progress` is given a line for each point.

    `flow` and `dictionary` each add a curve of the first preset. Give what `encode` takes; or for
    several curves a dict by name, a list of flows, or a list of dictionaries' files.
    """
    paths, tables, earlier = map(provenance.as_paths, (inputs, points, stored))
    names = provenance.source_names(paths)
    peers = sorted(dict.fromkeys(map(find_peer, provenance.split(against))), key=_is_not_x264)
    peers = [peer.at_constant_qp() if constant_qp else peer for peer in peers]
    targets = tuple(sorted({parse_rate(rate) for rate in provenance.split(rates)}))
    presets = tuple(dict.fromkeys(provenance.split(preset)))
    flows, shapes = named_variants("flow", flow), named_variants("dictionary", dictionary)
    plan = Plan(
        *(tuple(peers), targets, frames, gop, presets, per_rate, cut, vmaf),
        variants=(*flows, *shapes),
        qualities=_parse_qualities(qualities),
        layering=Layering.parse(layers),
    )
    extra = [point for table in tables for point in read_points(table, UNITS, names)]
    known = StoredPoints.read(earlier, stored_mtp)

    raw: dict[str, Any] = {"size": size, "fps": fps, "pix_fmt": pix_fmt}
    videos, files = zip(*(_load(path, frames, raw) for path in paths), strict=True)
    variants = variants_of(presets[0], flows, shapes, [len(video) for video in videos])
    versions = provenance.versions("videocodec", "imagecodec") | _library_versions()
    clips = [
        ClipTasks(name, TrialRunner(video, gop, vmaf and not obstacle), versions, known, variants)
        for name, video in zip(names, videos, strict=True)
        for obstacle in [vmaf_obstacle(video.format)]
    ]
    _check_codecs(plan, clips)
    method = plan.method([len(video) for video in videos])

    with ExitStack() as stack:
        folder = ReportFolder(
            stack.enter_context(tempfile.TemporaryDirectory()) if output is None else output,
            page.file_names(names, UNITS),
            run=[
                names,
                [c.digest for c in clips],
                method,
                targets,
                vmaf,
                extra,
                versions,
                variants,
            ],
            force=force,
            inputs=[
                *tables,
                *earlier,
                *typed_values(shapes),
                *(file for listed in files for file in listed),
            ],
        )
        portable = all(variant.flow.portable for variant in variants.values())
        pool = stack.enter_context(open_pool(jobs, threads_only=not portable))
        bench = Bench(folder.store, UNITS, pool.map, progress)
        if not portable and jobs > 1:
            bench.note("a flow function cannot be pickled, so all is measured in one process")
        sources = _measure(clips, plan, bench, extra)
        rivals = dict.fromkeys("x264" if peer.own_gop else peer.label for peer in plan.peers)
        options = {"--points": tables, "--stored": earlier, "--stored-mtp": stored_mtp}
        options |= {"--flow": typed_values(flows), "--dictionary": typed_values(shapes)}
        results = Results(
            title=f"MTP against {', '.join(rivals)}",
            units=UNITS,
            sources=sources,
            command=_command(paths, output, plan, options, raw),
            method=method | known.method(bench.stood_in),
            versions=versions | {p.label: encoder_version(p) for p in plan.peers if p.external},
            notes=bench.notes,
        )
        if output is not None:
            folder.publish(page.report_files(results))
    rows = csv_out.all_rows(results)
    summary = headline(results)
    return Comparison(rows.points, rows.bd, rows.cuts, results.notes, summary, rows.simulcast)


def _parse_qualities(qualities: str | Iterable[str | float]) -> tuple[float, ...]:
    try:
        parsed = sorted({float(quality) for quality in provenance.split(qualities)})
    except ValueError:
        parsed = [math.nan]
    if not all(0 <= quality <= 100 for quality in parsed):
        shown = ",".join(provenance.split(qualities))
        raise InputError(f"{shown!r} is not a list of qualities from 0 to 100, such as 45,55,65")
    return tuple(parsed)


def _is_not_x264(peer: Peer) -> bool:
    return peer.name != "x264"


def _load(path: PathLike, frames: int | None, raw: dict[str, Any]) -> tuple[Video, Sequence[Path]]:
    with open_video(path, frames=frames, **raw) as reader:
        return Video(reader.format, list(reader)), reader.paths


def _check_codecs(plan: Plan, clips: Sequence[ClipTasks]) -> None:
    """Refuse a missing encoder, or a bad preset or GOP, now and not after the others have run."""
    for peer in plan.peers:
        if peer.external and not all(clip.has_stored(peer) for clip in clips):
            ffmpeg_program.pixel_formats(peer)
    for preset in plan.presets if plan.per_rate or plan.cut else ():
        Settings.of(clips[0].runner.video.format, preset, plan.gop)
    for variant in clips[0].variants.values():
        Settings.of(clips[0].runner.video.format, variant.preset).with_shapes(variant.dictionary)


def _measure(
    clips: Sequence[ClipTasks], plan: Plan, bench: Bench, extra: Sequence[UserPoint]
) -> list[SourceFacts]:
    """All clips' peers are run together, and then all their MTP encodes, to keep workers busy."""
    peers = [peer_ladders(clip, plan, bench) for clip in clips]
    bench.run([task for each in peers for ladder in each.values() for task in ladder.tasks()])
    comparisons = [
        ClipComparison(clip, plan, bench, each) for clip, each in zip(clips, peers, strict=True)
    ]
    bench.run([task for comparison in comparisons for task in comparison.mtp_tasks()])
    sources = []
    for clip, comparison in zip(clips, comparisons, strict=True):
        frames, anchor = len(clip.runner.video), comparison.anchor.name
        sources.append(comparison.finish(user_curves(extra, clip.name, frames, anchor, bench.note)))
    return sources


def _library_versions() -> dict[str, str]:
    found = {"OpenCV": cv2.__version__, "PyAV": av.__version__, "FFmpeg": av.ffmpeg_version_info}
    if "libx264" in av.codecs_available:
        found["x264"] = x264_version(PEERS["x264"])
    return found


def _command(
    paths: list[PathLike],
    output: PathLike | None,
    plan: Plan,
    files: Mapping[str, object],
    raw: dict[str, Any],
) -> str:
    size = raw["size"]
    options = {
        "-o": output,
        "--against": ",".join(peer.name for peer in plan.peers),
        "--rates": ",".join(map(str, plan.rates)) or None,
        "--qualities": ",".join(f"{quality:g}" for quality in plan.qualities) or None,
        "--constant-qp": any(peer.constant_qp for peer in plan.peers),
        "--layers": None if plan.layering == Layering() else str(plan.layering),
        "--frames": plan.frames or 0,
        "--gop": plan.gop,
        "--preset": ",".join(plan.presets),
        "--no-per-rate": not plan.per_rate,
        "--no-cut": not plan.cut,
        "--no-vmaf": not plan.vmaf,
        **files,
        "--size": "x".join(map(str, size)) if isinstance(size, tuple) else size,
        "--fps": raw["fps"],
        "--pix-fmt": raw["pix_fmt"],
    }
    return provenance.command_line("videocodec compare", paths, options)
