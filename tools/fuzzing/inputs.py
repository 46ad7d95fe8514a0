"""What users write or bring, apart from streams."""

import io
import re
import struct
from collections.abc import Callable
from pathlib import Path
from random import Random

import numpy as np

import videocodec
from imagecodec._dictionary import families_from
from imagecodec._measure import read_points
from imagecodec._still.pictures.aperture import within_aperture
from tools.fuzzing.parser import Parser, mutated, reworded
from tools.fuzzing.streams import CONFORMANCE
from videocodec._compare.plan import UNITS
from videocodec._media import open_video
from videocodec._motion import flow_of
from videocodec._stream import TRACE_FORMATS


def _file(name: str, use: Callable[[Path], object]) -> Callable[[bytes, Random, Path], object]:
    def exercise(data: bytes, chance: Random, folder: Path) -> object:
        (path := folder / name).parent.mkdir(exist_ok=True)
        path.write_bytes(data)
        return use(path)

    return exercise


def _frames(path: Path) -> list[videocodec.Frame]:
    with open_video(path) as reader:
        return list(reader)


def _named(name: bytes, chance: Random, folder: Path) -> None:
    stem = re.sub("[/\0]", "", name.decode(errors="ignore")).encode()[:200].decode(errors="ignore")
    (path := folder / f"{stem}.yuv").write_bytes(bytes(16 * 12 * 12))
    try:
        _frames(path)
    finally:
        path.unlink()


def _both_flows(path: Path) -> None:
    between = flow_of(path.parent, 2).new_estimator(np.zeros((2, 3, 4), np.uint8), 0).between
    assert np.isfinite([between(0, 1, None), between(1, 0, None)]).all()


def _saved(save: Callable[..., None], *arrays: np.ndarray) -> bytes:
    save(file := io.BytesIO(), *arrays)
    return file.getvalue()


def _dictionaries() -> list[bytes]:
    shapes = np.array([[[0, 1, 2], [1, -3, 0.0]], [[1, 1, 1], [2, 2, 2]]])
    return [_saved(np.save, shapes), *(_saved(f, *shapes) for f in (np.savez, np.savez_compressed))]


def _cut_for_trace(data: bytes, chance: Random, folder: Path) -> bytes:
    """The trace is mostly read as its contents suggest, and otherwise in a format drawn by lot."""
    (trace := folder / "trace.csv").write_bytes(data)
    format = chance.choice(TRACE_FORMATS) if chance.random() < 0.3 else None
    stream = CONFORMANCE / "v1" / "linear.mtpv"
    return videocodec.extract(stream, trace=trace, trace_format=format, buffer="1s")


def _use_option(data: bytes, chance: Random, folder: Path) -> None:
    """A time, a rate or a size, for an option that is drawn by lot."""
    text, stream = data.decode(errors="replace"), CONFORMANCE / "v3" / "indexed.mtpv"
    frames = np.zeros((3, 8, 8), np.uint8)
    uses: list[Callable[[], object]] = [
        lambda: videocodec.extract(stream, start=text),
        lambda: videocodec.extract(stream, duration=text),
        lambda: videocodec.extract(stream, bitrate=text),
        lambda: videocodec.extract(stream, bitrate="200k", buffer=text),
        lambda: videocodec.info(stream, bits=True, max_memory=text),
        lambda: videocodec.encode(frames, gop=text, jobs=1),
        lambda: videocodec.encode(frames, fps=text, jobs=1),
        lambda: videocodec.encode(frames, bitrate="400k", layers=text, jobs=1),
    ]
    chance.choice(uses)()


def _aperture(box: bytes, chance: Random, folder: Path) -> None:
    assert within_aperture(np.zeros((12, 16), np.uint8), b"\0\0\0\x28clap" + box).pixels.size


_OPTIONS = [
    b"0.2s",
    b"100 ms",
    b"0:00.25",
    b"0:00:00.1",
    b"4",
    b"200k",
    b"0.1M,200k",
    b"30000/1001",
]
_APERTURES = [struct.pack(">8i", 8, 1, 6, 1, -1, 2, 3, 2)]
_Y4M = [
    b"YUV4MPEG2 W4 H2 F30000:1001 It A12:11 C420jpeg XCOLORRANGE=FULL\n"
    + 2 * (b"FRAME\n" + bytes(12)),
    b"YUV4MPEG2 W3 H1 F25:1 Ip C444p10 XYSCSS=444P10\nFRAME Ip\n" + bytes(18),
]
_NAMES = [b"foreman_16x12_29.97fps_yuv420p", b"clip-8x6_50_10bit_444", b"a_4x4p30_gray16be"]
_FLO = [struct.pack("<4s2I", b"PIEH", 4, 3) + np.linspace(-2, 2, 24, dtype="<f4").tobytes()]
_TABLES = [
    b"time,rate\n0s,60k\n0.2s,45k\n",
    b"# log\nt (ms);kbit/s\n0;60,5\n200;45\n",
    b"# time (s)  Mbit/s\n0 0.06\n0.2 0.045\n",
]
_MAHIMAHI = [b"0\n40\n40\n210\n380\n", b"200\n"]
_PENSIEVE = [b"0.0\t0.08\n0.1\t0.06\n0.25\t0.045\n"]
_SABRE = [
    b'[{"duration_ms": 100, "bandwidth_kbps": 60, "latency_ms": 20},\n'
    b' {"duration_ms": 150, "bandwidth_kbps": 45.5, "latency_ms": 0}]'
]
_POINTS = [
    b"clip,codec,kbps,psnr_y,vmaf\nbus,mine,94.8,34.02,80\nbus,mine,1215.6,37.5,91\n",
    b"sep=;\nSequence;Codec;QP;Rate (kbit/s);PSNR-YUV [dB]\nbus;a;30;94,8;34,02\nbus;a;22;190;36\n",
]
PARSERS = {
    "y4m": Parser(_Y4M.copy, reworded, _file("clip.y4m", _frames)),
    "names": Parser(_NAMES.copy, reworded, _named),
    "options": Parser(_OPTIONS.copy, reworded, _use_option),
    "apertures": Parser(_APERTURES.copy, mutated, _aperture),
    "flo": Parser(_FLO.copy, mutated, _file("flow/0.flo", _both_flows)),
    "dictionaries": Parser(_dictionaries, reworded, _file("shapes.npz", families_from)),
    "traces": Parser([*_TABLES, *_MAHIMAHI, *_PENSIEVE, *_SABRE].copy, reworded, _cut_for_trace),
    "points": Parser(
        _POINTS.copy, reworded, _file("p.csv", lambda p: read_points(p, UNITS, ["bus"]))
    ),
}
