"""Each measurement of a picture as a task: how to make the point, and all that it depends on."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import numpy as np

from imagecodec._base import CodecWarning
from imagecodec._measure import Point, Task, Trial, digest, mssim, psnr, squared_error, timed
from imagecodec._still import api
from imagecodec._still.compare import peers
from imagecodec._still.compare.peers import PeerPicture, StillPeer
from imagecodec._stream import OwnFamily

SMALLEST = "its smallest"
"""The setting of a peer that cannot come down to the rate asked for."""


def fingerprint(picture: np.ndarray) -> str:
    return digest([picture.shape, picture.dtype.name, digest(picture.tobytes())])


@dataclass(frozen=True)
class PictureTasks:
    """Makes the tasks for one picture. Peers' points outlive edits to MTP; MTP's do not."""

    name: str
    picture: np.ndarray = field(repr=False)
    fingerprint: str
    peer_versions: dict[str, str]
    mtp_versions: dict[str, str]
    dictionaries: dict[str, list[OwnFamily]]
    """Each is the default method with a user's shapes, and goes by its name as a method does."""

    def peer(self, peer: StillPeer, bpp: float) -> Task:
        key = [self.fingerprint, peer.label, bpp, self.peer_versions]
        title = f"{self.name}, {peer.label} at {bpp:g} bpp"
        return Task(title, key, partial(self._run_peer, peer, bpp))

    def method(self, method: str, bpp: float) -> Task:
        key = [self.fingerprint, method, bpp, self.mtp_versions, self.peer_versions]
        key += self.dictionaries.get(method, [])
        title = f"{self.name}, {method} at {bpp:g} bpp"
        return Task(title, key, partial(self._run_method, method, bpp))

    @property
    def _pixels(self) -> int:
        return self.picture.shape[0] * self.picture.shape[1]

    def _run_peer(self, peer: StillPeer, bpp: float) -> Trial:
        budget = int(bpp * self._pixels / 8)
        encoded = peers.encode_within(peer, self.picture, budget)
        setting = f"{bpp:g} bpp" if len(encoded.stream) <= budget else SMALLEST
        return self._score(setting, encoded, peers.decode)

    def _run_method(self, method: str, bpp: float) -> Trial:
        shapes = self.dictionaries.get(method)
        options: dict[str, Any] = {"method": "mtp" if shapes else method, "dictionary": shapes}
        warm_up(options["method"], self.picture.shape[2:], self.picture.dtype)
        result, seconds = timed(lambda: api.encode(self.picture, bpp=bpp, **options))
        return self._score(f"{bpp:g} bpp", PeerPicture(result.data, seconds), api.decode)

    def _score(
        self, setting: str, encoded: PeerPicture, decode: Callable[[bytes], np.ndarray]
    ) -> Trial:
        picture, size = self.picture, len(encoded.stream)
        decoded, seconds = timed(lambda: decode(encoded.stream))
        peak = np.iinfo(picture.dtype).max
        quality = {
            "psnr": psnr(squared_error(picture, decoded), picture.size, peak),
            "ssim": mssim(picture, decoded, peak),
        }
        rate = 8 * size / self._pixels
        point = Point(setting, rate, quality, size, encoded.cpu_seconds, seconds)
        return Trial(encoded.stream, point)


@cache
def warm_up(method: str, channels: tuple[int, ...], dtype: np.dtype) -> None:
    """Code a tiny picture once, so that no time that is reported includes numba's."""
    blocks = np.random.default_rng(0).integers(0, np.iinfo(dtype).max, (8, 8, *channels), dtype)
    picture = blocks.repeat(8, 0).repeat(8, 1)
    with warnings.catch_warnings(action="ignore", category=CodecWarning):  # not the user's picture
        api.decode(api.encode(picture, bpp=0.5, method=method).data)
