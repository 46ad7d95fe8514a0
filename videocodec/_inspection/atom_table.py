"""`atoms`: a stream's atoms as a table."""

import csv
from pathlib import Path

import numpy as np

from imagecodec._base import (
    DEFAULT_MAX_MEMORY,
    OutputError,
    PathLike,
    atomic_output,
    check_output,
    checks_arguments,
    spare_memory,
)
from videocodec._stream import GopContents, StreamSource, check_gops, open_stream, stream_files


@checks_arguments
def atoms(
    stream: StreamSource,
    output: PathLike | None = None,
    *,
    max_memory: str | float = DEFAULT_MAX_MEMORY,
    force: bool = False,
) -> np.ndarray:
    """A structured array with a row for each atom; also written to `output`, a .csv or .npy.

    The fields are `gop` (its first frame), `layer`, `frame` (where the atom peaks, numbered as
    encoded), `span` (about how many frames it reaches each way), `channel` (0 for luma), `x` and
    `y` (in that channel's samples), `family`, `across` and `along` (its widths), `angle` (degrees
    from the x axis toward the y axis, of the direction across it) and `coefficient`. The family
    "cosine" has the middle of its 8x8 block as its place, and half its period as `across`. A span
    of 0 marks an atom of a screen's sheet of glyphs, and its place is then on that sheet.
    """
    inputs = stream_files(stream)
    if output is not None:
        if Path(output).suffix.lower() not in (".csv", ".npy"):
            raise OutputError(f"cannot tell what to write from the name {output}; use .csv or .npy")
        check_output(output, force=force, inputs=inputs)
    with open_stream(stream, whole=True) as opened:
        need = check_gops(opened, opened.gops, max_memory, shown=lambda _: None)
        spare = spare_memory(need, max_memory)
        table = np.concatenate(
            [table_of(opened.header.parse(own, spare)) for _, own in opened.sound_gops()]
        )
        opened.report_losses()
    if output is not None:
        with atomic_output(output, force=force, inputs=inputs) as path:
            (_write_csv if Path(output).suffix.lower() == ".csv" else _write_npy)(path, table)
    return table


def table_of(parsed: GopContents) -> np.ndarray:
    from imagecodec._dictionary import describe  # numba is slow to import
    from videocodec._decoder import GopLayout

    layout, found = GopLayout(parsed.header), parsed.atoms
    channel, subband = np.divmod(found["subband"], layout.per_colour)
    places = np.array([(p.frame, p.span) for _, p in sorted(layout.subbands.items())], np.int32)
    return describe(
        parsed.header.version.dictionary,
        found,
        gop=np.full(len(found), layout.header.span.start, np.int32),
        layer=found["layer"],
        frame=layout.header.first + places[subband, 0],
        span=places[subband, 1],
        channel=channel,
    )


def _write_csv(path: Path, table: np.ndarray) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(table.dtype.names or ())
        for row in table:
            writer.writerow(f"{v:.6g}" if isinstance(v, float) else v for v in row.item())


def _write_npy(path: Path, table: np.ndarray) -> None:
    with path.open("wb") as file:
        np.save(file, table)
