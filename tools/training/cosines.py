"""Train the probability model of cosines: `python -m tools.training.cosines FOLDER`.

FOLDER holds the clips that `corpus` names. Pictures are pursued to fixed thresholds, so what is
chosen does not depend on the present model. A new model is a new stream format.
"""

from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path

import click
import numpy as np

from imagecodec._pursuit import (
    Decomposition,
    Effort,
    Identity,
    Schedule,
    finish,
    layer_of,
    subsets_of,
)
from imagecodec._still.drawing import still_coder
from imagecodec._still.pictures.files import read_picture
from imagecodec._stream import LATEST, Colours, LayerCoder, fresh_model
from imagecodec._stream.entropy.cosine_syntax import COSINE_MODEL
from imagecodec._stream.entropy.cosines import COSINE_WEIGHTS
from imagecodec._stream.entropy.network import Trace
from tools.training.corpus import turned
from tools.training.fit import fit

_STILLS = (
    ("astronaut.png", 9),
    ("camera.png", 10),
    ("coffee.png", 14),
    ("chelsea.png", 7),
    ("motorcycle_left.png", 11),
    ("ihc.png", 16),
    ("brick.png", 8),
    ("grass.png", 45),
    ("gravel.png", 22),
    ("coins.png", 16),
    ("page.png", 18),
    ("text.png", 14),
    ("moon.png", 5),
    ("camera.png", 32),
    ("coffee.png", 30),
    ("motorcycle_right.png", 28),
    ("coins.png", 2),
    ("grass.png", 90),
    ("astronaut.png", 24),
)
"""Of scikit-image's pictures, each with its threshold."""
_SIDE = 320
"""The middle of each is used."""
_EFFORT = Effort(0.75, 27, 0.55, revisit_every=2, projection_steps=2, quantised_iterations=2)
_SUBSET_GROWTH = 1.4
_TRACE_LENGTH = 3_000_000


def _coded_stills() -> Iterator[tuple[LayerCoder, LayerCoder]]:
    """For each, a coder that has written it, and one that is ready to read it."""
    for index, (name, threshold) in enumerate(_STILLS):
        picture = np.atleast_3d(read_picture(str(files("skimage.data") / name)))
        top, left = (max(side - _SIDE, 0) // 2 for side in picture.shape[:2])
        middle = picture[top : top + _SIDE, left : left + _SIDE]
        planes = list(turned(np.moveaxis(middle, 2, 0), index))
        size = planes[0].shape
        colours = [
            Decomposition(plane[None], LATEST.dictionary, Identity(size), dense=True)
            for plane in Colours.of(planes, 8, rgb=len(planes) >= 3).to_signal(planes)
        ]
        schedule = Schedule(colours, _EFFORT)
        schedule.descend(threshold.__float__)
        finish(schedule, LATEST.quantiser, threshold)
        writer, reader = (still_coder(LATEST, len(planes), size) for _ in range(2))
        stages = subsets_of(colours, threshold, _SUBSET_GROWTH)
        yield writer.with_layer(layer_of(colours), stages), reader


def traces_of(writer: LayerCoder, reader: LayerCoder) -> list[Trace]:
    for coder in reader.cosine_coders:
        coder.model = fresh_model(COSINE_MODEL, COSINE_WEIGHTS, _TRACE_LENGTH)
    for packet in writer.packets:
        reader.read(packet)
    traces = [coder.model.trace for coder in reader.cosine_coders]
    if any(trace.counts[0] >= _TRACE_LENGTH for trace in traces):
        raise click.ClickException("a trace overflowed; use a smaller picture")
    return [
        Trace(contexts[: counts[0]].copy(), decisions[: counts[1]].copy(), counts)
        for contexts, decisions, counts in traces
    ]


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--epochs", default=4, show_default=True)
def main(folder: Path, epochs: int) -> None:
    traces = [trace for coders in _coded_stills() for trace in traces_of(*coders)]
    np.savez_compressed(COSINE_WEIGHTS, allow_pickle=False, **fit(COSINE_MODEL, traces, epochs))


if __name__ == "__main__":
    main()
