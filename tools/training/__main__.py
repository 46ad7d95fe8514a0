"""Train the probability models: `python -m tools.training FOLDER`.

FOLDER holds the clips that `corpus` names. They are encoded with the present models, the streams
are parsed to trace every decision, and new models are fitted to the traces. New models are a new
stream format.
"""

import os
from functools import partial
from importlib.resources import files
from multiprocessing import get_context
from pathlib import Path

import click
import numpy as np

import imagecodec
from imagecodec._entropy.layers import LayerCoder
from imagecodec._entropy.network import Design, Model, Trace, fresh_model
from imagecodec._entropy.syntax import ATOM_MODEL
from imagecodec._packets import Packet
from imagecodec._pictures import read_picture
from imagecodec._still.container import ImageStream
from imagecodec._still.drawing import still_coder
from tools.training.corpus import EXCERPTS, STILLS, load_excerpt, turned
from tools.training.fit import fit
from videocodec._gop.encoder import encode_gop
from videocodec._gop.header import GopHeader
from videocodec._gop.layout import Layout
from videocodec._gop.settings import Goal, Settings
from videocodec._gop.syntax import GopCoder
from videocodec._motion.syntax import MOTION_MODEL
from videocodec._parallel.tasks import ONE_THREAD

_TRACE_LENGTH = 2_000_000
Traces = dict[Design, list[Trace]]


def _filled(model: Model) -> Trace:
    contexts, decisions, counts = model.trace
    if counts[0] >= len(contexts) or counts[1] >= len(decisions):
        raise click.ClickException("a trace overflowed; use a smaller excerpt")
    return Trace(contexts[: counts[0]].copy(), decisions[: counts[1]].copy(), counts)


def _trace_atoms(coder: LayerCoder, packets: list[Packet]) -> list[Trace]:
    for tier in coder.tiers:
        tier.model = fresh_model(ATOM_MODEL, _TRACE_LENGTH)
    for packet in packets:
        coder.read(packet)
    return [_filled(tier.model) for tier in coder.tiers]


def _trace_clip(folder: Path, index: int) -> Traces:
    format, gop = load_excerpt(folder, EXCERPTS[index], index)
    goals = [Goal(threshold) for threshold in EXCERPTS[index].thresholds]
    packets = encode_gop(gop, Settings.of(format), goals)
    coder = GopCoder(Layout(GopHeader.read(packets[0].head, format, 0)))
    coder.motion_models = [fresh_model(MOTION_MODEL, _TRACE_LENGTH) for _ in coder.tiers]
    atoms = _trace_atoms(coder, packets)
    print(f"{EXCERPTS[index].file}: {len(coder.atoms)} atoms", flush=True)
    return {ATOM_MODEL: atoms, MOTION_MODEL: [_filled(model) for model in coder.motion_models]}


def _trace_still(index: int) -> Traces:
    name, bpp = STILLS[index]
    picture = np.atleast_3d(read_picture(str(files("skimage.data") / name)))
    picture = np.moveaxis(turned(np.moveaxis(picture, 2, 0), index), 0, 2)
    source = picture[..., 0] if picture.shape[2] == 1 else picture
    stream = ImageStream.read(imagecodec.encode(source, bpp=bpp).data)
    coder = still_coder(stream.channels, (stream.height, stream.width))
    return {ATOM_MODEL: _trace_atoms(coder, list(stream.packets))}


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--epochs", default=12, show_default=True)
def main(folder: Path, epochs: int) -> None:
    os.environ.update(ONE_THREAD)
    with get_context("fork").Pool() as pool:
        traces = pool.map(partial(_trace_clip, folder), range(len(EXCERPTS)), 1)
        traces += pool.map(_trace_still, range(len(STILLS)), 1)
    for design in (MOTION_MODEL, ATOM_MODEL):
        print(design.path.name)
        weights = fit(design, [trace for each in traces for trace in each.get(design, [])], epochs)
        np.savez_compressed(design.path, allow_pickle=False, **weights)


if __name__ == "__main__":
    main()
