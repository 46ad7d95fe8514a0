"""JPEG, JPEG 2000 and AVIF through Pillow, each at its best PSNR within a budget of bytes."""

import io
from collections.abc import Callable
from functools import cache, partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from PIL import Image, features

from imagecodec._base import InputError
from imagecodec._measure import squared_error, timed


class PeerPicture(NamedTuple):
    stream: bytes
    cpu_seconds: float


class StillPeer(NamedTuple):
    label: str
    feature: str
    """Pillow's name for the library."""
    method: str
    fit: Callable[[np.ndarray, int], PeerPicture]


def check_support(peer: StillPeer, picture: np.ndarray) -> None:
    if not features.check(peer.feature):
        raise InputError("this build of Pillow lacks it")
    if picture.dtype != np.uint8 and not (peer.feature == "jpg_2000" and picture.ndim == 2):
        raise InputError("Pillow cannot code this 16-bit picture with it")


def encode_within(peer: StillPeer, picture: np.ndarray, budget: int) -> PeerPicture:
    """The peer's best stream within `budget` bytes, or else its smallest, with its CPU time."""
    check_support(peer, picture)
    try:
        return peer.fit(picture, budget)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"Pillow refused the picture: {error}") from error


def decode(stream: bytes) -> np.ndarray:
    with Image.open(io.BytesIO(stream)) as image:
        return np.asarray(image)


def _jpeg(picture: np.ndarray, budget: int) -> PeerPicture:
    # Flat tables are the textbook choice for PSNR, but the standard ones win at very low rates.
    def standard(level: int, **options: Any) -> PeerPicture:
        return _save(picture, "JPEG", quality=level + 1, optimize=True, **options)

    def flat(level: int, **options: Any) -> PeerPicture:
        return _save(picture, "JPEG", qtables=[[255 - level] * 64], optimize=True, **options)

    variants = product(((standard, 100), (flat, 255)), _subsamplings(picture), (False, True))
    fits = [
        _highest(partial(encode, progressive=progressive, **chroma), levels, budget)
        for (encode, levels), chroma, progressive in variants
    ]
    return min(fits, key=lambda fit: _rank(fit, picture, budget)).encoded


def _jpeg2000(picture: np.ndarray, budget: int) -> PeerPicture:
    def encode(level: int) -> PeerPicture:
        options = {"no_jp2": True, "irreversible": True, "mct": int(picture.ndim == 3)}
        ratio = max(1, picture.nbytes / (level + 1))
        stream, seconds = _save(picture, "JPEG2000", quality_layers=[ratio], **options)
        return PeerPicture(_without_comment(stream), seconds)

    return _highest(encode, picture.nbytes, budget, start=budget).encoded


def _avif(picture: np.ndarray, budget: int) -> PeerPicture:
    def encode(level: int, **options: Any) -> PeerPicture:
        # For a still, libaom turns off CDEF, its filter against ringing, unless it is asked.
        advanced = {"tune": "psnr", "enable-cdef": "1"}
        fixed = {"advanced": advanced, "max_threads": 1, "autotiling": False}
        return _save(picture, "AVIF", quality=level, **fixed, **options)

    # Speed 0 takes seconds an encode, so a quick speed scouts for the subsampling and the level.
    scouts = [
        (_highest(partial(encode, speed=6, **chroma), 100, budget), chroma)
        for chroma in _subsamplings(picture)
    ]
    fit, chroma = min(scouts, key=lambda scout: _rank(scout[0], picture, budget))
    return _highest(partial(encode, speed=0, **chroma), 100, budget, fit.level).encoded


class _Fit(NamedTuple):
    level: int
    encoded: PeerPicture


def _highest(
    encode: Callable[[int], PeerPicture], levels: int, budget: int, start: int = 0
) -> _Fit:
    """The highest of `levels` that fits, or 0: by doubling steps from `start`, then bisection."""
    encode = cache(encode)
    fits, too_large = -1, levels
    level, step = min(start, levels - 1), 1
    while too_large - fits > 1:
        if len(encode(level).stream) <= budget:
            fits, level = level, level + step
        else:
            too_large, level = level, level - step
        step *= 2
        if not fits < level < too_large:
            level = (fits + too_large) // 2
    return _Fit(max(fits, 0), encode(max(fits, 0)))


def _subsamplings(picture: np.ndarray) -> list[dict[str, Any]]:
    return [{"subsampling": name} for name in ("4:2:0", "4:4:4")] if picture.ndim == 3 else [{}]


def _save(picture: np.ndarray, kind: str, **options: Any) -> PeerPicture:
    image, stream = Image.fromarray(picture), io.BytesIO()
    _, seconds = timed(lambda: image.save(stream, kind, **options))
    return PeerPicture(stream.getvalue(), seconds)


def _rank(fit: _Fit, picture: np.ndarray, budget: int) -> tuple[int, float]:
    """Lower is better: first the bytes over the budget, then the error."""
    stream = fit.encoded.stream
    return max(0, len(stream) - budget), squared_error(picture, decode(stream))


def _without_comment(codestream: bytes) -> bytes:
    """Drop the marker segment in which OpenJPEG signs its work, so that it is not charged."""
    at = 2
    while codestream[at : at + 2] != b"\xff\x90":  # the first tile ends the main header
        end = at + 2 + int.from_bytes(codestream[at + 2 : at + 4])
        if codestream[at : at + 2] == b"\xff\x64":
            return codestream[:at] + codestream[end:]
        at = end
    return codestream


PEERS = {
    "jpeg": StillPeer(
        "JPEG",
        "jpg",
        "libjpeg with optimised Huffman tables; at each rate the best of standard or flat "
        "quantisation, sequential or progressive, 4:2:0 or 4:4:4.",
        _jpeg,
    ),
    "jpeg2000": StillPeer(
        "JPEG 2000",
        "jpg_2000",
        "OpenJPEG with the 9/7 wavelet and the colour transform, one layer and one tile, as a raw "
        "codestream without its comment.",
        _jpeg2000,
    ),
    "avif": StillPeer(
        "AVIF",
        "avif",
        "libavif at speed 0 with tune=psnr and enable-cdef=1; 4:0:0 for grey, else the better of "
        "4:2:0 and 4:4:4. The container's 300 bytes or so are counted.",
        _avif,
    ),
}
