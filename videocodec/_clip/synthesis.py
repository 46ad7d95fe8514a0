"""`synthesise`: the frames that an edited table of atoms makes, under a stream's own motion."""

import numpy as np

from imagecodec._base import DEFAULT_MAX_MEMORY, InputError, checks_arguments, spare_memory
from imagecodec._decoder import BLOCK, FREQUENCIES, SHARP, is_cosine
from imagecodec._dictionary import nearest_shapes
from videocodec._clip.playing import check_whole_clip
from videocodec._clip.stand_ins import in_time
from videocodec._decoder import GopLayout
from videocodec._media import Frame, Video
from videocodec._stream import (
    FrameSelection,
    GopContents,
    GopHeader,
    StreamSource,
    check_gops,
    open_stream,
)

_NUMBERS = ("frame", "span", "channel", "x", "y", "across", "along", "angle", "coefficient")
"""The columns that are read, besides `family`."""


@checks_arguments
def synthesise(
    stream: StreamSource, atoms: np.ndarray, *, max_memory: str | float = DEFAULT_MAX_MEMORY
) -> Video:
    """The frames that `atoms` make in place of the stream's own, carried by the stream's motion.

    `atoms` is a table such as `videocodec.atoms(stream)` returns. Rows may have been dropped,
    repeated or edited. Each gets the shape of its family that is nearest to its `across`, `along`
    and `angle`, and a cosine goes in the block that holds its `x` and `y`. The stream's
    post-filters run afterwards, so the unedited table gives exactly the frames of `decode`.
    """
    _check_table(atoms)
    with open_stream(stream, whole=True) as opened:
        header, stored = opened.header, [packets for _, packets in opened.sound_gops()]
        memory = check_gops(opened, opened.gops, max_memory)
        present = sum(gop.count for gop in opened.gops)
        check_whole_clip(opened, header.format, present // header.fps_divisor, memory, max_memory)
        opened.report_losses()
        owners = _owners(atoms, [header.gop_header(packets[0]) for packets in stored])
        parsed = (header.parse(own, spare_memory(memory, max_memory)) for own in stored)
        gops = (_with_table(gop, atoms[owners == n]) for n, gop in enumerate(parsed))
        decoded = ((gop.header.span, gop.frames(None, header.fps_divisor).items()) for gop in gops)
        window, _ = FrameSelection().window_in(opened, 1)
        clip = list(in_time(decoded, window, header.format, present))
    frames = [Frame(frame.planes, frame.time - clip[0].time) for frame in clip]
    return Video(header.format.slowed(header.fps_divisor), frames)


def _owners(table: np.ndarray, heads: list[GopHeader]) -> np.ndarray:
    """For each row, the place among `heads` of the GOP that has its frame.

    After a join, a hidden frame has the same number as a frame of the next GOP. Only there does the
    column `gop` decide.
    """
    frames, owners = table["frame"], np.full(len(table), -1)
    named = table["gop"] if "gop" in (table.dtype.names or ()) else owners
    for is_hidden in (False, True):
        for place, head in enumerate(heads):
            own = range(head.first, head.first + head.count) if is_hidden else head.span
            is_within = (own.start - 0.5 < frames) & (frames < own.stop - 0.5)
            owners[is_within & ((owners < 0) | (named == head.span.start))] = place
    _refuse(table, owners < 0, "is in a frame that the stream does not have")
    return owners


def _check_table(table: np.ndarray) -> None:
    names = getattr(getattr(table, "dtype", None), "names", None) or ()
    if missing := [name for name in (*_NUMBERS, "family") if name not in names]:
        raise InputError(
            f"the atoms have no column {missing[0]!r}; give a table like that of videocodec.atoms"
        )
    if table.ndim != 1:
        raise InputError("the atoms must be a list of rows; for row n alone, write atoms[[n]]")
    for name in _NUMBERS:
        if table.dtype[name].kind not in "iuf":
            raise InputError(f"the atoms' column {name!r} does not hold numbers")
        _refuse(table, ~np.isfinite(table[name]), f"has no finite {name}")
    _refuse(table, np.minimum(table["across"], table["along"]) <= 0, "has no size")


def _refuse(table: np.ndarray, wrong: np.ndarray, fault: str) -> None:
    if wrong.any():
        frame, x, y = table[wrong][["frame", "x", "y"]][0].item()
        raise InputError(f"the atom of frame {frame} at x={x}, y={y} {fault}")


def _with_table(gop: GopContents, table: np.ndarray) -> GopContents:
    header, layout = gop.header, GopLayout(gop.header)
    channels = table["channel"].astype(int)
    _refuse(table, ~np.isin(channels, layout.colours), "is in a channel that the stream lacks")
    atoms = np.zeros(len(table), gop.atoms.dtype)
    atoms["subband"] = channels * layout.per_colour + _subbands(layout, table)
    # A subband's cosines keep the basis that they have in the stream.
    bases = np.full(len(layout.colours) * layout.per_colour, SHARP * header.sharp)
    cosines = gop.atoms[is_cosine(gop.atoms)]
    bases[cosines["subband"]] = ~cosines["shape"] // FREQUENCIES
    atoms["shape"] = nearest_shapes(header.version.dictionary, table, bases[atoms["subband"]])
    atoms["coefficient"] = table["coefficient"]
    sizes, grid = (
        np.array(header.format.plane_shapes)[channels],
        np.where(is_cosine(atoms), BLOCK, 1),
    )
    for axis, name in enumerate("yx"):
        place = np.rint(table[name]) // grid * grid
        _refuse(table, (place < 0) | (place >= sizes[:, axis]), "lies outside its channel")
        atoms[name] = place
    return gop._replace(atoms=atoms)


def _subbands(layout: GopLayout, table: np.ndarray) -> np.ndarray:
    """For each row, the subband of its frame whose span is nearest to its own.

    A sheet of glyphs has a span of 0, and takes only the rows that have too.
    """
    frames, spans = np.array([(s.frame, s.span) for _, s in sorted(layout.subbands.items())]).T
    wanted, rows = np.unique(table[["frame", "span"]], return_inverse=True)
    nearest = [
        np.lexsort(
            [
                abs(spans - span),
                (spans == 0) & (span != 0),
                abs(layout.header.first + frames - frame),
            ]
        )[0]
        for frame, span in wanted.tolist()
    ]
    return np.array(nearest, int)[rows]
