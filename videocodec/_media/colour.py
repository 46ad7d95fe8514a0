"""Between RGB and YCbCr, and between depths, by the equations of ITU-T H.273."""

import warnings

import numpy as np

from imagecodec._base import CodecWarning
from imagecodec._still import luma_weights
from videocodec._media.format import UNSPECIFIED, VideoFormat

BT601 = 6
"""The H.273 matrix that RGB sources are converted with, and that untagged video is shown with."""

IDENTITY = 0
"""The H.273 matrix of planes that are G, B and R."""

_YCGCO, _FROM_PRIMARIES, _BT2020 = 8, 12, 9

# The weights (Kr, Kb) of red and blue in luma, by H.273 matrix.
_LUMA_WEIGHTS = {
    1: (0.2126, 0.0722),
    4: (0.30, 0.11),
    **dict.fromkeys((UNSPECIFIED, 5, BT601), (0.299, 0.114)),
    7: (0.212, 0.087),
    _BT2020: (0.2627, 0.0593),
}
# The matrices that no such weights give: a row for each plane, from R, G and B.
_OTHER_MATRICES = {
    IDENTITY: [[0, 1, 0], [0, 0, 1], [1, 0, 0]],
    _YCGCO: [[0.25, 0.5, 0.25], [-0.25, 0.5, -0.25], [0.5, 0, -0.5]],
    11: [[0, 1, 0], [0, -0.5, 0.986566 / 2], [0.5, -0.991902 / 2, 0]],  # SMPTE ST 2085
}
# Those that are not converted, each with its name and the nearest that is.
_STAND_INS = {
    10: ("BT.2020 constant luminance", _BT2020),
    13: ("constant luminance", _FROM_PRIMARIES),
    14: ("ICtCp", _BT2020),
    15: ("IPT-C2", _BT2020),
    16: ("YCgCo-Re", _YCGCO),
    17: ("YCgCo-Ro", _YCGCO),
}


def from_rgb(rgb: np.ndarray, peak: int, format: VideoFormat) -> tuple[np.ndarray, ...]:
    """The 4:4:4 planes, in `format`, of an (H, W, 3) picture whose white is `peak`."""
    offsets, spans = code_levels(format)
    matrix = (spans[:, None] * rgb_to_ycbcr(format) / peak).astype(np.float32)
    return tuple(
        _quantise(rgb @ row + offset, format.peak)
        for row, offset in zip(matrix, offsets, strict=True)
    )


def to_rgb(planes: tuple[np.ndarray, ...], format: VideoFormat, peak: int) -> np.ndarray:
    """A frame as an (H, W, 3) picture whose white is `peak`."""
    offsets, spans = code_levels(format)
    ycbcr = np.zeros((format.height, format.width, 3), np.float32)
    for channel, plane in enumerate(full_chroma(planes, format)):
        ycbcr[..., channel] = (plane - offsets[channel]) / spans[channel]
    matrix = np.linalg.inv(rgb_to_ycbcr(format)) if len(planes) > 1 else np.ones((3, 3))
    return _quantise(ycbcr @ (peak * matrix).astype(np.float32).T, peak)


def recoded(
    planes: tuple[np.ndarray, ...], old: VideoFormat, new: VideoFormat
) -> tuple[np.ndarray, ...]:
    """The same colours in the range and matrix of `new`, which is otherwise the same as `old`."""
    (old_offsets, old_spans), (offsets, spans) = code_levels(old), code_levels(new)
    mixing = np.eye(3)
    if old.matrix != new.matrix and len(planes) > 1:
        mixing = rgb_to_ycbcr(new) @ np.linalg.inv(rgb_to_ycbcr(old))
    mixing = (spans[:, None] * mixing / old_spans)[: len(planes), : len(planes)]
    samples = np.dstack(full_chroma(planes, old)) - old_offsets[: len(planes)]
    luma, *chroma = (
        _quantise(samples @ row + offset, new.peak)
        for row, offset in zip(mixing.astype(np.float32), offsets, strict=False)
    )
    # Grey has no chroma in any matrix, so the new chroma owes nothing to luma, and stays in blocks.
    rows, columns = new.subsampling
    return luma, *(plane[::rows, ::columns].copy() for plane in chroma)


def is_linear(matrix: int) -> bool:
    """Whether an H.273 matrix is one that is stated and can be converted exactly."""
    return matrix != UNSPECIFIED and matrix in (*_LUMA_WEIGHTS, *_OTHER_MATRICES)


def same_matrix(one: int, other: int) -> bool:
    """H.273 has two numbers for the matrix of BT.601."""
    return one == other or {one, other} == {5, BT601}


def full_chroma(planes: tuple[np.ndarray, ...], format: VideoFormat) -> tuple[np.ndarray, ...]:
    """The planes with each chroma sample repeated over the luma samples that it covers."""
    rows, columns = format.subsampling
    return planes[:1] + tuple(
        plane.repeat(rows, 0).repeat(columns, 1)[: format.height, : format.width]
        for plane in planes[1:]
    )


def change_depth(plane: np.ndarray, old: int, new: int) -> np.ndarray:
    """A plane of `old` bits as one of `new` bits, scaled by a power of two."""
    return _quantise(plane * np.float32(2.0 ** (new - old)), (1 << new) - 1)


def is_full_range(format: VideoFormat) -> bool:
    """Whether black is 0. Players take untagged grey as full range, untagged colour as limited."""
    if format.colour_range == "unspecified":
        return format.chroma == "grey"
    return format.colour_range == "full"


def rgb_to_ycbcr(format: VideoFormat) -> np.ndarray:
    name, matrix = _STAND_INS.get(format.matrix, ("", format.matrix))
    weights = _LUMA_WEIGHTS.get(matrix)
    if matrix == _FROM_PRIMARIES:
        weights = luma_weights(format.primaries)
    if weights is None and matrix not in _OTHER_MATRICES:
        name, matrix, weights = name or "undefined", BT601, _LUMA_WEIGHTS[BT601]
    if name:
        message = (
            f"colour matrix {format.matrix} ({name}) is not converted to or from RGB; "
            f"matrix {matrix} stands in, so those colours are wrong"
        )
        warnings.warn(message, CodecWarning, stacklevel=1)
    if weights is None:
        return np.array(_OTHER_MATRICES[matrix], float)
    red, blue = weights
    luma = np.array([red, 1 - red - blue, blue])
    return np.array([luma, ([0, 0, 1] - luma) / (2 - 2 * blue), ([1, 0, 0] - luma) / (2 - 2 * red)])


def code_levels(format: VideoFormat) -> tuple[np.ndarray, np.ndarray]:
    """For each plane: the code of zero, and the codes to one unit."""
    step = 1 << format.depth - 8
    black, span = (0, format.peak) if is_full_range(format) else (16 * step, 219 * step)
    neutral = black if format.matrix == IDENTITY else 128 * step
    # These two matrices are applied to R, G and B that already have the range of luma.
    as_luma = is_full_range(format) or format.matrix in (IDENTITY, _YCGCO)
    chroma_span = span if as_luma else 224 * step
    offsets, spans = [black, neutral, neutral], [span, chroma_span, chroma_span]
    return np.array(offsets, np.float32), np.array(spans, np.float32)


def _quantise(values: np.ndarray, peak: int) -> np.ndarray:
    return np.clip(np.rint(values), 0, peak).astype(np.uint8 if peak < 256 else np.uint16)
