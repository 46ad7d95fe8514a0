"""Between RGB and YCbCr, and between depths, by the equations of ITU-T H.273."""

import numpy as np

from videocodec._media.format import VideoFormat

BT601 = 6
"""The H.273 matrix that RGB sources are converted with, and that untagged video is shown with."""

# The weights (Kr, Kb) of red and blue in luma, by H.273 matrix.
_LUMA_WEIGHTS = {
    1: (0.2126, 0.0722),
    4: (0.30, 0.11),
    BT601: (0.299, 0.114),
    7: (0.212, 0.087),
    9: (0.2627, 0.0593),
    10: (0.2627, 0.0593),
}


def from_rgb(rgb: np.ndarray, peak: int, format: VideoFormat) -> tuple[np.ndarray, ...]:
    """The 4:4:4 planes, in `format`, of an (H, W, 3) picture whose white is `peak`."""
    offsets, spans = _levels(format)
    matrix = (spans[:, None] * _rgb_to_ycbcr(format) / peak).astype(np.float32)
    return tuple(
        _quantise(rgb @ row + offset, format.peak)
        for row, offset in zip(matrix, offsets, strict=True)
    )


def to_rgb(planes: tuple[np.ndarray, ...], format: VideoFormat, peak: int) -> np.ndarray:
    """A frame as an (H, W, 3) picture whose white is `peak`."""
    offsets, spans = _levels(format)
    ycbcr = np.zeros((format.height, format.width, 3), np.float32)
    for channel, plane in enumerate(full_chroma(planes, format)):
        ycbcr[..., channel] = (plane - offsets[channel]) / spans[channel]
    matrix = (peak * np.linalg.inv(_rgb_to_ycbcr(format))).astype(np.float32)
    return _quantise(ycbcr @ matrix.T, peak)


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


def _rgb_to_ycbcr(format: VideoFormat) -> np.ndarray:
    red, blue = _LUMA_WEIGHTS.get(format.matrix, _LUMA_WEIGHTS[BT601])
    luma = np.array([red, 1 - red - blue, blue])
    return np.array([luma, ([0, 0, 1] - luma) / (2 - 2 * blue), ([1, 0, 0] - luma) / (2 - 2 * red)])


def _levels(format: VideoFormat) -> tuple[np.ndarray, np.ndarray]:
    """For Y, Cb and Cr: the code of zero, and the codes to one unit."""
    step = 1 << format.depth - 8
    if is_full_range(format):
        return step * np.array([0, 128, 128], np.float32), np.full(3, format.peak, np.float32)
    return step * np.array([16, 128, 128], np.float32), step * np.array([219, 224, 224], np.float32)


def _quantise(values: np.ndarray, peak: int) -> np.ndarray:
    return np.clip(np.rint(values), 0, peak).astype(np.uint8 if peak < 256 else np.uint16)
