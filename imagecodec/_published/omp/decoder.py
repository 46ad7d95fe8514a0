"""The decoder of the method `omp` (docs/format/published.md, "Blocks")."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from imagecodec._published.omp import syntax
from imagecodec._published.omp.blocks import SAMPLES, grid_of, to_planes
from imagecodec._published.resizing import at_shown_size
from imagecodec._still import Signal
from imagecodec._stream import Canvas, Packet


def _synthesise(head: syntax.BlockHead, rounds: Iterable[syntax.Round], blocks: int) -> np.ndarray:
    """block = Σ level × step × atom"""
    atoms = (head.step * head.dictionary.atoms()).astype(np.float32)
    drawn = np.zeros((blocks, SAMPLES), np.float32)
    for each in rounds:
        drawn[each.blocks] += each.levels[:, None].astype(np.float32) * atoms[each.atoms]
    return drawn


def decode(packets: Sequence[Packet], canvas: Canvas) -> Signal:
    if not packets:
        return list(np.zeros((canvas.planes, *canvas.shown), np.float32))
    head = syntax.BlockHead.read(packets[0].head)
    blocks = canvas.planes * math.prod(grid_of(canvas.coded))
    rounds = syntax.read(packets[0], blocks, len(head.dictionary.atoms()))
    return at_shown_size(to_planes(_synthesise(head, rounds, blocks), canvas.coded), canvas)
