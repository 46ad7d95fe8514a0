"""`compare`: our still-image methods and their peers on some pictures, written up as a report."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import PIL
from PIL import features

from imagecodec._base import InputError, PathLike, notify
from imagecodec._dictionary import families_from
from imagecodec._measure import (
    Bench,
    Progress,
    ReportFolder,
    Results,
    Units,
    named_variants,
    page,
    provenance,
    read_points,
    typed_values,
    user_curves,
)
from imagecodec._still.compare.curves import StillPlan, compare_picture
from imagecodec._still.compare.peers import PEERS
from imagecodec._still.compare.tasks import PictureTasks, fingerprint, warm_up
from imagecodec._still.compare.workers import process_map
from imagecodec._still.pictures.files import read_picture

UNITS = Units("image", "bpp", "bpp", 3, {"psnr": "PSNR"})

_METHOD = {
    "Rate": "Every byte of the stream × 8 / pixels. Each codec comes to each rate from below.",
    "PSNR": "From squared error pooled over all channels of the decoder's output.",
    "At equal rate": "A peer's curve is interpolated, by PCHIP in log rate, at the rate that our "
    "stream really has. Peers also run just outside the rates asked for, to allow this.",
    "BD figures": "PCHIP of log rate and PSNR, over the range that two curves share.",
    "Time": "CPU seconds, without numba's compilation or the search for a peer's setting.",
}
_LIBRARIES = {"libjpeg-turbo": "libjpeg_turbo", "OpenJPEG": "jpg_2000", "libavif": "avif"}


def compare(
    inputs: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    bpp: str | float | Iterable[float] = (0.1, 0.25, 0.4),
    against: str | Iterable[str] = ("jpeg", "jpeg2000", "avif"),
    method: str | Iterable[str] = "mtp",
    dictionary: Any = None,
    points: PathLike | Iterable[PathLike] = (),
    jobs: int = 1,
    force: bool = False,
    progress: Progress | None = None,
) -> Results:
    """Measure each `method` and the peers `against` at each `bpp`, and write a report to `output`.

    Each `dictionary`, given as to `videocodec.compare`, adds a curve of the default method.
    `points` are CSV files of other codecs' points. `jobs` processes measure points at once, and
    `progress` is given a line for each point. Points that the folder `output` already holds are
    reused; `force` replaces a different report there.
    """
    paths, tables = provenance.as_paths(inputs), provenance.as_paths(points)
    names = provenance.source_names(paths)
    chosen = sorted(provenance.choose(against, PEERS), key=lambda name: name != "jpeg2000")
    methods = list(dict.fromkeys(provenance.split(method)))
    variants = named_variants("dictionary", dictionary)
    shapes = {f"mtp:{name}": families_from(source) for name, source in variants.items()}
    plan = StillPlan([*methods, *shapes], chosen, _parse_rates(bpp))
    extra = [point for table in tables for point in read_points(table, UNITS, names)]

    pictures = [_without_alpha(path) for path in paths]
    versions = provenance.versions("imagecodec") | {"Pillow": PIL.__version__}
    versions |= {name: features.version(key) or "absent" for name, key in _LIBRARIES.items()}
    for_peers = provenance.apart_from_codec(versions, "imagecodec._still.compare")
    subjects = [
        PictureTasks(name, picture, fingerprint(picture), for_peers, versions, shapes)
        for name, picture in zip(names, pictures, strict=True)
    ]
    folder = ReportFolder(
        output,
        page.file_names(names, UNITS),
        run=[names, [subject.fingerprint for subject in subjects], plan, shapes, extra, versions],
        force=force,
        inputs=[*paths, *tables, *typed_values(variants)],
    )
    for name in methods:  # refuses an unknown method now, not once for every point
        warm_up(name, pictures[0].shape[2:], pictures[0].dtype)

    sources = []
    with process_map(jobs) as spread:
        bench = Bench(folder.store, UNITS, spread, progress)
        for subject in subjects:
            theirs = user_curves(extra, subject.name, 1, chosen[0], bench.note)
            sources.append(compare_picture(subject, plan, bench, theirs))

    results = Results(
        title=f"MTP against {', '.join(PEERS[name].label for name in chosen)}",
        units=UNITS,
        sources=sources,
        command=_command(paths, output, plan, tables, variants),
        method=_METHOD | {PEERS[name].label: PEERS[name].method for name in chosen},
        versions=versions,
        notes=bench.notes,
        gap_codecs=tuple(plan.methods),
    )
    folder.publish(page.report_files(results))
    return results


def _parse_rates(bpp: str | float | Iterable[float]) -> list[float]:
    try:
        rates = sorted({float(rate) for rate in provenance.split(bpp)})
    except ValueError:
        rates = []
    if not rates or not all(math.isfinite(rate) and 1e-5 <= rate <= 64 for rate in rates):
        raise InputError(f"{bpp!r} is not a list of bits per pixel; write it like 0.1,0.25,0.4")
    return rates


def _without_alpha(path: PathLike) -> np.ndarray:
    picture = read_picture(path)
    if picture.ndim == 2 or picture.shape[2] == 3:
        return picture
    notify(f"{path}: alpha is left out of the comparison")
    return np.ascontiguousarray(picture[..., 0] if picture.shape[2] == 2 else picture[..., :3])


def _command(
    paths: list[PathLike],
    output: PathLike,
    plan: StillPlan,
    tables: list[PathLike],
    variants: dict[str, Any],
) -> str:
    options = {
        "-o": output,
        "--bpp": ",".join(map(str, plan.rates)),
        "--against": ",".join(plan.peers),
        "--method": ",".join(plan.methods[: len(plan.methods) - len(variants)]),
        "--dictionary": typed_values(variants),
        "--points": tables,
    }
    return provenance.command_line("imagecodec compare", paths, options)
