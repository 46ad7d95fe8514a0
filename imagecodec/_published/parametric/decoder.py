"""The decoder of every method whose sheets are the planes.

It follows docs/format/published.md, "Parametric atoms".
"""

from collections.abc import Sequence

import numpy as np

from imagecodec._base import StreamError
from imagecodec._published.parametric.drawing import draw, drawing_work
from imagecodec._published.parametric.shapes import DictionaryDesign, Sheet
from imagecodec._published.parametric.syntax import read_atoms, read_head
from imagecodec._still import Signal
from imagecodec._stream import Canvas, Packet

_WORK_FOR_ANY = 1 << 27
_WORK_PER_SAMPLE = 2048
_MOST_WORK = 1 << 31
"""The format's limit on the samples that drawing visits: the first plus the second for each sample,
and at most the third. Without it a few bytes of huge atoms could keep a decoder busy for hours."""


def affordable(atoms: np.ndarray, sheets: Sequence[Sheet]) -> int:
    """How many of the atoms, from the first, stay within the limit on drawing work."""
    work = np.zeros(len(atoms), np.int64)
    for index in np.unique(atoms["sheet"]):
        work[atoms["sheet"] == index] = drawing_work(atoms[atoms["sheet"] == index], sheets[index])
    samples = sum(sheet.height * sheet.width for sheet in sheets)
    limit = min(_WORK_FOR_ANY + _WORK_PER_SAMPLE * samples, _MOST_WORK)
    return int(np.searchsorted(np.cumsum(work), limit, side="right"))


def atoms_by_sheet(packets: Sequence[Packet], sheets: Sequence[Sheet]) -> list[np.ndarray]:
    atoms = read_atoms(packets, sheets)
    if affordable(atoms, sheets) < len(atoms):
        raise StreamError("the atoms would take more drawing than the limit allows")
    return [atoms[atoms["sheet"] == index] for index in range(len(sheets))]


def blank(canvas: Canvas) -> Signal:
    return [np.zeros(canvas.shown, np.float32) for _ in range(canvas.planes)]


def decode(packets: Sequence[Packet], canvas: Canvas) -> Signal:
    if not packets:
        return blank(canvas)
    *_, head = read_head(packets)
    sheet = Sheet(*canvas.coded, DictionaryDesign.read(head))
    return [
        draw(atoms, sheet, canvas.shown)
        for atoms in atoms_by_sheet(packets, [sheet] * canvas.planes)
    ]
