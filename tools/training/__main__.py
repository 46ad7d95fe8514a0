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
from imagecodec._still.container import ImageStream
from imagecodec._still.drawing import still_coder
from imagecodec._still.pictures.files import read_picture
from imagecodec._stream.entropy.layers import LayerCoder
from imagecodec._stream.entropy.network import Architecture, Model, Trace, fresh_model
from imagecodec._stream.entropy.syntax import ATOM_MODEL
from imagecodec._stream.packets import Packet
from tools.training.corpus import EXCERPTS, STILLS, load_excerpt, turned
from tools.training.fit import fit
from videocodec._clip.target import Target
from videocodec._gop.encoder import encode_gop
from videocodec._gop.header import GopHeader
from videocodec._gop.settings import Settings
from videocodec._gop.versions import LATEST
from videocodec._motion.syntax import MOTION_MODEL
from videocodec._parallel.tasks import ONE_THREAD

_TRACE_LENGTH = 2_000_000
_WEIGHTS = {MOTION_MODEL: LATEST.motion_weights, ATOM_MODEL: LATEST.atom_weights}
Traces = dict[Architecture, list[Trace]]


def _tracing(architecture: Architecture) -> Model:
    return fresh_model(architecture, _WEIGHTS[architecture], _TRACE_LENGTH)


def _filled(model: Model) -> Trace:
    contexts, decisions, counts = model.trace
    if counts[0] >= len(contexts) or counts[1] >= len(decisions):
        raise click.ClickException("a trace overflowed; use a smaller excerpt")
    return Trace(contexts[: counts[0]].copy(), decisions[: counts[1]].copy(), counts)


def _trace_atoms(coder: LayerCoder, packets: list[Packet]) -> list[Trace]:
    for atom_coder in coder.atom_coders:
        atom_coder.model = _tracing(ATOM_MODEL)
    for packet in packets:
        coder.read(packet)
    return [_filled(atom_coder.model) for atom_coder in coder.atom_coders]


def _trace_clip(folder: Path, index: int) -> Traces:
    format, gop = load_excerpt(folder, EXCERPTS[index], index)
    goals = Target.of(None, EXCERPTS[index].quality, EXCERPTS[index].layers).at_constant_quality()
    packets = encode_gop(gop, Settings.of(format), goals)
    coder = LATEST.gop_coder(GopHeader.read(LATEST, format, packets[0]))
    coder.motion_models = [_tracing(MOTION_MODEL) for _ in coder.atom_coders]
    atoms = _trace_atoms(coder, packets)
    print(f"{EXCERPTS[index].file}: {len(coder.atoms)} atoms", flush=True)
    return {ATOM_MODEL: atoms, MOTION_MODEL: [_filled(model) for model in coder.motion_models]}


def _trace_still(index: int) -> Traces:
    name, bpp = STILLS[index]
    picture = np.atleast_3d(read_picture(str(files("skimage.data") / name)))
    picture = np.moveaxis(turned(np.moveaxis(picture, 2, 0), index), 0, 2)
    source = picture[..., 0] if picture.shape[2] == 1 else picture
    stream = ImageStream.read(imagecodec.encode(source, bpp=bpp).data)
    coder = still_coder(LATEST, stream.channels, (stream.height, stream.width))
    return {ATOM_MODEL: _trace_atoms(coder, list(stream.packets))}


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--epochs", default=12, show_default=True)
def main(folder: Path, epochs: int) -> None:
    os.environ.update(ONE_THREAD)
    with get_context("fork").Pool() as pool:
        traces = pool.map(partial(_trace_clip, folder), range(len(EXCERPTS)), 1)
        traces += pool.map(_trace_still, range(len(STILLS)), 1)
    for architecture, path in _WEIGHTS.items():
        print(path.name)
        own = [trace for each in traces for trace in each.get(architecture, [])]
        weights = fit(architecture, own, epochs)
        np.savez_compressed(path, allow_pickle=False, **weights)


if __name__ == "__main__":
    main()
