"""One window of one frame from every codec, chosen so that it favours none of them."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from imagecodec._measure import Crops, RdCurve, Trial, crop_alike
from videocodec._compare.peer_coding import Decoded
from videocodec._media import Frame, Video, to_rgb

_LOSSLESS_DB = 100


class Contender(NamedTuple):
    """A codec's single point at the common rate, and the way to its frames."""

    codec: str
    label: str
    trial: Trial
    decode: Callable[[bytes], Decoded]


def side_by_side(video: Video, entrants: Iterable[Contender]) -> tuple[list[RdCurve], Crops | None]:
    format = video.format

    def as_played(frame: Frame) -> np.ndarray:
        turned = np.rot90(to_rgb(frame.planes, format, 255), format.rotation // 90)
        return turned[:, ::-1] if format.mirrored else turned

    contenders = [entrant for entrant in entrants if entrant.trial.stream]  # not the stored ones
    if not contenders:
        return [], None
    curves = [RdCurve(c.codec, c.label, [c.trial.point]) for c in contenders]
    index = _typical_frame(curves)
    decoded = [as_played(c.decode(c.trial.stream).frames[index]) for c in contenders]
    where = f"frame {index}, where the codecs are nearest their own mean quality"
    return curves, crop_alike(where, as_played(video[index]), decoded)


def _typical_frame(curves: Sequence[RdCurve]) -> int:
    """Each codec has key frames that flatter it; this is the frame that is least like those."""
    quality = np.minimum([curve.points[0].psnr_y_by_frame for curve in curves], _LOSSLESS_DB)
    return int(np.abs(quality - quality.mean(axis=1, keepdims=True)).max(axis=0).argmin())
