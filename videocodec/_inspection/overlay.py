"""`draw`: a frame with its own atoms over it, beside the frame with its motion."""

from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from imagecodec._base import (
    DEFAULT_MAX_MEMORY,
    InputError,
    OutputError,
    PathLike,
    atomic_output,
    check_output,
    checks_arguments,
    spare_memory,
)
from videocodec._inspection.atom_table import table_of
from videocodec._inspection.blocks import blocks_of
from videocodec._stream import StreamSource, check_gops, open_stream, stream_files

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FAMILY_COLOURS = ("#56b4e9", "#e69f00", "#2ee6a6", "#f0e442", "#ff7fd0")
_PARENT_COLOURS = ("#ffd23f", "#3fd2ff")


@checks_arguments
def draw(
    stream: StreamSource,
    output: PathLike,
    *,
    frame: int = 0,
    max_memory: str | float = DEFAULT_MAX_MEMORY,
    force: bool = False,
) -> None:
    """Write a PNG of one frame: the luma atoms that peak in it, and its blocks and vectors."""
    from matplotlib.figure import Figure

    from videocodec._decoder import GopLayout

    if Path(output).suffix.lower() != ".png":
        raise OutputError(f"the drawing is a PNG, so {output} should end in .png")
    check_output(output, force=force, inputs=stream_files(stream))
    with open_stream(stream) as opened:
        header = opened.header
        numbers = opened.frame_numbers()
        number = numbers[frame] if 0 <= frame < len(numbers) else -1
        gops = opened.between(number, number + 1)
        packets = opened.packets(gops[0]) if gops else []
        if not packets or number not in header.gop_header(packets[0]).shown(header.fps_divisor):
            raise InputError(f"the stream has no frame {frame}")
        need = check_gops(opened, gops, max_memory)
        parsed = header.parse(packets, spare_memory(need, max_memory))
    ((_, picture),) = parsed.iter_frames(None, range(number, number + 1, header.fps_divisor))
    luma = picture.planes[0]

    aspect = min(max(luma.shape[0] / luma.shape[1], 0.3), 2)
    figure = Figure(figsize=(16, 8 * aspect + 0.9), layout="constrained")
    left, right = figure.subplots(1, 2)
    for axes in (left, right):
        axes.imshow(luma, cmap="gray", vmin=0, vmax=1.4 * header.format.peak)
        axes.set_axis_off()
        axes.set_autoscale_on(False)
    table = table_of(parsed)
    families = header.version.dictionary.names
    is_own = (table["frame"] == number) & (table["channel"] == 0) & (table["span"] > 0)
    _draw_atoms(left, families, table[is_own], frame)
    node = next(
        node for node in GopLayout(parsed.header).tree if node.frame == number - parsed.header.first
    )
    if node.parents:
        parents = [(parsed.header.first + parent) // header.fps_divisor for parent in node.parents]
        _draw_motion(right, parsed.fields[node.frame], parents)
    else:
        right.set_title("No motion: this is the reference frame of its GOP")
    with atomic_output(output, force=force, inputs=stream_files(stream)) as path:
        figure.savefig(path, format="png", dpi=100)


def _draw_atoms(axes: "Axes", families: list[str], table: np.ndarray, frame: int) -> None:
    from matplotlib.collections import EllipseCollection

    for family, colour in zip(families, cycle(_FAMILY_COLOURS)):
        own = table[table["family"] == family]
        ellipses = EllipseCollection(
            2 * own["across"],
            2 * own["along"],
            own["angle"],
            units="xy",
            offsets=np.column_stack([own["x"], own["y"]]),
            offset_transform=axes.transData,
            facecolors="none",
            edgecolors=colour,
            linewidths=0.6,
        )
        axes.add_collection(ellipses, autolim=False)
        axes.plot([], [], color=colour, label=family)
    axes.set_title(f"Frame {frame}: the {len(table)} luma atoms that peak in it")
    _legend(axes)


def _draw_motion(axes: "Axes", field: np.ndarray, parents: list[int]) -> None:
    from matplotlib.collections import PolyCollection

    blocks = blocks_of(field)
    origins, side = blocks.corners - 0.5, blocks.sides
    squares = origins[:, None] + side[:, None, None] * np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
    outlines = PolyCollection(list(squares), facecolors="none", edgecolors="white", linewidths=0.4)
    axes.add_collection(outlines, autolim=False)
    for which, (parent, colour) in enumerate(zip(parents, _PARENT_COLOURS, strict=True)):
        used = blocks.weights[:, which] > 0
        dx, dy = blocks.vectors[used, which].T
        centres = (origins + side[:, None] / 2)[used].T
        axes.quiver(
            *centres, dx, dy, color=colour, angles="xy", scale_units="xy", scale=1, width=0.002
        )
        axes.plot([], [], color=colour, label=f"to frame {parent}")
    axes.set_title(f"Motion: {len(side)} blocks")
    _legend(axes)


def _legend(axes: "Axes") -> None:
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=5, frameon=False)
