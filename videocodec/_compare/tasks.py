"""Each measurement of a clip as a task: how to make the point, and all that it depends on."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

from imagecodec._errors import InputError
from imagecodec._report.bench import Task
from imagecodec._report.results import Point
from imagecodec._report.store import Trial, digest
from imagecodec._units import format_rate
from videocodec import extract
from videocodec._compare import mtp_coding
from videocodec._compare.peer_coding import Decoded, Encoded, decode_with, encode_with
from videocodec._compare.peers import Peer
from videocodec._compare.quality import QualityMeter
from videocodec._media.video import Video


def fingerprint(video: Video) -> str:
    """A digest of a clip's format, timing and pixels."""
    content = hashlib.sha256(repr(video.format).encode())
    for frame in video:
        content.update(str(frame.time).encode())
        for plane in frame.planes:
            content.update(plane.tobytes())
    return content.hexdigest()


@dataclass(frozen=True)
class ClipTasks:
    """Makes the tasks for one clip. Peers' points outlive edits to MTP; MTP's do not."""

    name: str
    video: Video = field(repr=False)
    fingerprint: str
    gop: int
    preset: str
    peer_versions: dict[str, str]
    mtp_versions: dict[str, str]

    def peer(self, peer: Peer, setting: float) -> Task:
        label = f"{peer.knob} {setting:g}"
        key = [peer.name, peer.options(f"{setting:g}"), self.peer_versions]
        return self._task(peer.label, label, key, partial(self._run_peer, peer, setting))

    def mtp(self, rate: int, layers: Sequence[int] = ()) -> Task:
        key = ["mtp", rate, layers, self.preset, self.mtp_versions]
        codec = "MTP with layers" if layers else "MTP"
        return self._task(codec, format_rate(rate), key, partial(self._run_mtp, rate, layers))

    def cut(self, whole: Trial, rate: int) -> Task:
        key = ["cut", rate, digest(whole.stream), self.mtp_versions]
        return self._task("MTP cut", format_rate(rate), key, partial(self._run_cut, whole, rate))

    def _task(self, codec: str, setting: str, key: Sequence[object], run: partial[Trial]) -> Task:
        title = f"{self.name}, {codec} at {setting}"
        return Task(title, [self.fingerprint, self.gop, *key], partial(run, setting))

    def _run_peer(self, peer: Peer, setting: float, label: str) -> Trial:
        encoded = encode_with(peer, self.video, setting, self.gop)
        return self._score(label, encoded, decode_with(peer, encoded.stream, self.video.format))

    def _run_mtp(self, rate: int, layers: Sequence[int], label: str) -> Trial:
        encoded = mtp_coding.encode_mtp(self.video, rate, layers, self.gop, self.preset)
        return self._score(label, encoded, mtp_coding.decode_mtp(encoded.stream))

    def _run_cut(self, whole: Trial, rate: int, label: str) -> Trial:
        """Every cut reports the time of the one encode that it came from."""
        mtp_coding.warm_up(self.video.format, self.gop, self.preset)
        cut = extract(whole.stream, bitrate=rate)
        encoded = Encoded(cut, whole.point.encode_seconds or 0)
        return self._score(label, encoded, mtp_coding.decode_mtp(encoded.stream))

    def _score(self, setting: str, encoded: Encoded, decoded: Decoded) -> Trial:
        video, size = self.video, len(encoded.stream)
        if len(decoded.frames) != len(video):
            raise InputError(f"it decodes to {len(decoded.frames)} frames, not {len(video)}")
        meter = QualityMeter(video.format)
        for reference, distorted in zip(video, decoded.frames, strict=True):
            meter.add(reference.planes, distorted.planes)
        kbps = float(size * 8 * video.format.fps / len(video) / 1000)
        times = encoded.cpu_seconds, decoded.cpu_seconds
        point = Point(setting, kbps, meter.figures(), size, *times, meter.psnr_y_by_frame)
        return Trial(encoded.stream, point)
