"""Train the probability models: `python -m tools.training FOLDER -o OUTPUT`.

FOLDER holds the clips that `corpus` names. They are encoded with the present models, the streams
are parsed to trace every decision, and new models are fitted to the traces. Their weights go into
the folder OUTPUT, and never replace a file. A stream decodes only with the weights that coded it,
so new weights can only be used by a new version of the format.
"""

import io
import os
from collections.abc import Sequence
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import click
import numpy as np

import imagecodec
from imagecodec._base import CodecError, write_output
from imagecodec._decoder.entropy.cosine_syntax import COSINE_MODEL
from imagecodec._decoder.entropy.cosines import COSINE_WEIGHTS
from imagecodec._decoder.entropy.layers import LayerCoder
from imagecodec._decoder.entropy.network import Model, Trace, fresh_model
from imagecodec._decoder.entropy.syntax import ATOM_MODEL, ATOM_WEIGHTS
from imagecodec._decoder.still import still_coder
from imagecodec._still.container import ImageStream
from imagecodec._stream.packets import Packet
from tools.training.corpus import EXCERPTS, STILLS, load_excerpt, load_still
from tools.training.fit import fit
from videocodec._clip.target import Target
from videocodec._decoder.motion.syntax import MOTION_MODEL, MOTION_WEIGHTS
from videocodec._decoder.syntax import GopCoder
from videocodec._gop.encoder import encode_gop
from videocodec._gop.settings import Settings
from videocodec._parallel.tasks import ONE_THREAD
from videocodec._stream.gop.head import GopHeader
from videocodec._stream.gop.versions import LATEST

_TRACE_LENGTH = 6_000_000
_MOST_CONTEXTS = 300_000
"""Kept of one trace, so that a few dense pictures do not outvote the rest."""
_ARCHITECTURES = {
    MOTION_WEIGHTS: MOTION_MODEL,
    ATOM_WEIGHTS: ATOM_MODEL,
    **dict.fromkeys(COSINE_WEIGHTS, COSINE_MODEL),
}
Traces = list[tuple[Path, Trace]]
"""Each with the file of the model that it is to train."""


def _thinned(trace: Trace) -> Trace:
    contexts, decisions, counts = trace
    if counts[0] >= len(contexts) or counts[1] >= len(decisions):
        raise click.ClickException("a trace overflowed; use a smaller excerpt")
    kept = np.random.default_rng(0).permutation(counts[0]) < _MOST_CONTEXTS
    decisions = decisions[: counts[1]][kept[decisions[: counts[1], 0]]]
    decisions[:, 0] = (np.cumsum(kept) - 1)[decisions[:, 0]]
    return Trace(contexts[: counts[0]][kept], decisions, counts)


def _traces(coder: LayerCoder, packets: Sequence[Packet]) -> Traces:
    """Of a new coder, as it reads the packets."""
    traces: Traces = []

    def tracing(weights: Path) -> Model:
        model = fresh_model(_ARCHITECTURES[weights], weights, _TRACE_LENGTH)
        traces.append((weights, model.trace))
        return model

    for shaped, cosines in zip(coder.atom_coders, coder.cosine_coders, strict=True):
        shaped.model, cosines.models = tracing(ATOM_WEIGHTS), [*map(tracing, COSINE_WEIGHTS)]
    if isinstance(coder, GopCoder):
        coder.motion_models = [tracing(MOTION_WEIGHTS) for _ in coder.motion_models]
    for packet in packets:
        coder.read(packet)
    return [(weights, _thinned(trace)) for weights, trace in traces]


def _trace_clip(folder: Path, index: int) -> Traces:
    format, gop = load_excerpt(folder, EXCERPTS[index], index)
    goals = Target.of(None, EXCERPTS[index].quality, EXCERPTS[index].layers).at_constant_quality()
    packets = encode_gop(gop, Settings.of(format, EXCERPTS[index].preset), goals)
    print(f"{EXCERPTS[index].file}: {sum(packet.size for packet in packets)} bytes", flush=True)
    return _traces(GopCoder(GopHeader.read(LATEST, format, packets[0])), packets)


def _trace_still(index: int) -> Traces:
    name, bpp = STILLS[index]
    stream = ImageStream.read(imagecodec.encode(load_still(name, index), bpp=bpp).data)
    coder = still_coder(LATEST, stream.channels, (stream.height, stream.width))
    return _traces(coder, stream.packets)


def _trace_corpus(folder: Path) -> Traces:
    os.environ.update(ONE_THREAD)
    with get_context("fork").Pool() as pool:
        traces = pool.map(partial(_trace_clip, folder), range(len(EXCERPTS)), 1)
        traces += pool.map(_trace_still, range(len(STILLS)), 1)
    return [trace for each in traces for trace in each]


def _prepare(output: Path) -> None:
    """Make the output folder, or refuse it before any time is spent on training."""
    for present in _ARCHITECTURES:
        if (taken := output / present.name).exists():
            raise click.ClickException(f"{taken} exists and is never replaced; give a new folder")
    try:
        output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise click.ClickException(f"cannot make {output}: {error.strerror}") from error


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option(
    "-o",
    "--output",
    required=True,
    type=click.Path(file_okay=False, writable=True, path_type=Path),
    help="The folder for the new weights.",
)
@click.option("--epochs", default=24, show_default=True)
def main(folder: Path, output: Path, epochs: int) -> None:
    _prepare(output)
    traces = _trace_corpus(folder)
    for present, architecture in _ARCHITECTURES.items():
        print(output / present.name)
        own = [trace for weights, trace in traces if weights == present]
        archive = io.BytesIO()
        np.savez_compressed(archive, allow_pickle=False, **fit(architecture, own, epochs))
        try:
            write_output(output / present.name, [archive.getvalue()], force=False)
        except CodecError as error:
            raise click.ClickException(str(error)) from error


if __name__ == "__main__":
    main()
