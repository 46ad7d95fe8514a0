"""Each measurement of a clip as a task: how to make the point, and all that it depends on."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from statistics import fmean

from imagecodec._base import InputError
from imagecodec._measure import Point, Task, Trial, digest
from videocodec._compare import mtp_coding
from videocodec._compare.mtp_coding import MtpTarget
from videocodec._compare.peer_coding import (
    Decoded,
    PeerStream,
    decode_with,
    encode_with,
    encoder_version,
)
from videocodec._compare.peers import Peer
from videocodec._compare.quality import QualityMeter
from videocodec._compare.stored import Recipe, StoredPoints, family, rate_setting
from videocodec._compare.variants import Variant
from videocodec._compare.vmaf import vmaf_by_frame
from videocodec._media import Video
from videocodec._stream import extract

_METHOD_REVISION = 2
"""Raise this when peers are run or points are scored in a new way, so that none is reused.

A digest of the source would do it unasked, but then any edit here would cost hours of VVenC.
"""
_DIGEST_LETTERS = 12
_STREAM_REMARKS = {"mtp": "", "mtp-default-cut": ", default stream", "mtp-cut": " with layers"}
"""What the title of a task adds, for the streams of each of MTP's curves."""


@dataclass(frozen=True)
class TrialRunner:
    """Makes the trials of one clip. It is all that a worker is sent."""

    video: Video = field(repr=False)
    gop: int
    vmaf: bool

    def peer(self, peer: Peer, setting: float, label: str) -> Trial:
        encoded = encode_with(peer, self.video, setting, self.gop)
        return self._score(label, encoded, decode_with(peer, encoded.stream, self.video.format))

    def mtp(self, variant: Variant, target: MtpTarget, label: str) -> Trial:
        encoded = mtp_coding.encode_mtp(self.video, target, self.gop, variant)
        return self._score(label, encoded, mtp_coding.decode_mtp(encoded.stream))

    def cut(self, preset: str, whole: Trial, rate: int, label: str) -> Trial:
        """Every cut reports the time of the one encode that it came from."""
        if not whole.stream:
            raise InputError("a stored point has no stream to cut")
        mtp_coding.warm_up(self.video.format, self.gop, preset)
        encoded = PeerStream(extract(whole.stream, bitrate=rate), whole.point.encode_seconds or 0)
        return self._score(label, encoded, mtp_coding.decode_mtp(encoded.stream))

    def _score(self, setting: str, encoded: PeerStream, decoded: Decoded) -> Trial:
        video, size = self.video, len(encoded.stream)
        if len(decoded.frames) != len(video):
            raise InputError(f"it decodes to {len(decoded.frames)} frames, not {len(video)}")
        pairs = [(a.planes, b.planes) for a, b in zip(video, decoded.frames, strict=True)]
        meter = QualityMeter(video.format)
        for pair in pairs:
            meter.add(*pair)
        quality = meter.figures()
        if self.vmaf:
            quality["vmaf"] = fmean(vmaf_by_frame(((a[0], b[0]) for a, b in pairs), video.format))
        kbps = float(size * 8 * video.format.fps / len(video) / 1000)
        times = encoded.cpu_seconds, decoded.cpu_seconds
        point = Point(
            setting, kbps, quality, size, *times, meter.psnr_y_by_frame, meter.colour_error()
        )
        return Trial(encoded.stream, point)


@dataclass(frozen=True)
class ClipTasks:
    """Makes the tasks for one clip. Peers' points outlive edits to MTP; MTP's do not."""

    name: str
    runner: TrialRunner
    versions: Mapping[str, str]
    stored: StoredPoints
    variants: Mapping[str, Variant]
    """Each goes by its name as a preset does."""

    @cached_property
    def digest(self) -> str:
        """Of all that a peer is given: the pixels, their layout and the frame rate."""
        video = self.runner.video
        format = video.format
        layout = f"{format.width}x{format.height} {format.chroma} {format.depth} {format.fps}"
        content = hashlib.sha256(layout.encode())
        for frame in video:
            for plane in frame.planes:
                content.update(plane.tobytes())
        return content.hexdigest()[:_DIGEST_LETTERS]

    def recipe(self, codec: str, preset: str, options: str = "") -> Recipe:
        """The recipe of a whole curve on this clip."""
        return Recipe(self.digest, self.runner.gop, family(codec), preset, options)

    def peer_recipe(self, peer: Peer) -> Recipe:
        options = peer.describe(len(self.runner.video), self.runner.gop)
        return self.recipe(peer.name, peer.preset, options)

    def has_stored(self, peer: Peer) -> bool:
        return bool(self.stored.curve(self.peer_recipe(peer)))

    def peer(self, peer: Peer, setting: float) -> Task:
        recipe = self.peer_recipe(peer)._replace(setting=f"{peer.knob} {setting:g}")
        run = partial(self.runner.peer, peer, setting)
        details = [encoder_version(peer), self.versions["Processor"]]
        return self._task(peer.label, recipe, details, run)

    def mtp(self, curve: Recipe, target: MtpTarget) -> Task:
        """A stream that is to be cut is its own top cut, and is stored as that."""
        label = f"MTP {curve.preset}{_STREAM_REMARKS[curve.codec]}"
        variant = self.variants.get(curve.preset, Variant(curve.preset))
        run = partial(self.runner.mtp, variant, target)
        video = self.runner.video
        timing = [video.format, *(frame.time for frame in video)]  # our streams carry these
        details = [target, variant, timing, self.versions]
        return self._task(label, curve._replace(setting=target.setting), details, run)

    def cut(self, curve: Recipe, label: str, whole: Trial, rate: int) -> Task:
        run = partial(self.runner.cut, curve.preset, whole, rate)
        details = [rate, digest(whole.stream), self.versions]
        return self._task(label, curve._replace(setting=rate_setting(rate)), details, run)

    def _task(
        self, label: str, recipe: Recipe, details: Sequence[object], run: Callable[[str], Trial]
    ) -> Task:
        key = [*recipe, *details, self.runner.vmaf, _METHOD_REVISION]
        title = f"{self.name}, {label} at {recipe.setting}"
        return Task(title, key, partial(run, recipe.setting), self.stored.stand_in(recipe))
