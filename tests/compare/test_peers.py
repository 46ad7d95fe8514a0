"""The video and still peers: real streams, at the published points, on awkward formats."""

import csv

import av
import numpy as np
import pytest

from imagecodec._compare import peers as stills
from imagecodec._errors import InputError
from imagecodec._metrics.bjontegaard import bd_rate
from imagecodec._metrics.psnr import psnr, squared_error
from videocodec._compare.peer_coding import decode_with, encode_with
from videocodec._compare.peers import PEERS
from videocodec._compare.quality import QualityMeter
from videocodec._compare.tasks import ClipTasks
from videocodec._media.reader import open_video
from videocodec._media.video import Video


@pytest.mark.parametrize(("name", "percent"), [("x264", 1), ("x265", 1), ("mpeg4", 5)])
def test_peers_agree_with_the_published_points(media, name, percent):
    peer = PEERS[name]
    with open_video(media / "video/carphone_qcif.y4m", frames=32) as reader:
        tasks = ClipTasks("", Video(reader.format, list(reader)), "", 32, "medium", {}, {})
    points = [tasks.peer(peer, setting).run().point for setting in peer.ladder]
    with (media / "peer_points.csv").open() as file:
        rows = [r for r in csv.DictReader(file) if r["clip"] == "carphone_qcif"]
    rows = [row for row in rows if row["codec"] == peer.encoder]
    assert [point.setting for point in points] == [row["setting"] for row in rows]
    for metric in ("psnr_y", "psnr_yuv"):
        published = [(float(row["kbps"]), float(row[metric])) for row in rows]
        ours = [(point.rate, point.quality[metric]) for point in points]
        assert abs(bd_rate(published, ours).value) < percent


@pytest.mark.parametrize(
    ("name", "layout"),
    [(name, {"width": 19, "height": 1}) for name in PEERS]
    + [(name, {"chroma": "grey"}) for name in PEERS]
    + [("x264", {"chroma": "422", "depth": 9}), ("av1", {"depth": 10})]
    + [("x265", {"chroma": "444", "depth": 12})],
)
def test_awkward_formats_come_back(make_clip, name, layout):
    peer, clip = PEERS[name], make_clip(**layout, frames=3)
    stream = encode_with(peer, clip, peer.grid[-2]).stream
    meter = QualityMeter(clip.format)
    for original, decoded in zip(clip, decode_with(peer, stream, clip.format).frames, strict=True):
        assert tuple(plane.shape for plane in decoded.planes) == clip.format.plane_shapes
        meter.add(original.planes, decoded.planes)
    assert meter.figures()["psnr_yuv"] > 35
    assert b"x264 - core" not in stream


def test_a_format_beyond_a_peer_is_refused_not_converted(make_clip):
    with pytest.raises(InputError, match="cannot code 420 video of 10 bits"):
        encode_with(PEERS["mpeg4"], make_clip(depth=10), 8)


@pytest.mark.parametrize(("name", "expected"), [("x264", 2), ("mpeg4", 2), ("x264-keyint", 1)])
def test_the_gop_sets_the_keyframes(make_clip, name, expected):
    peer = PEERS[name]
    stream = encode_with(peer, make_clip(frames=10), peer.ladder[-1], gop=6).stream
    decoder = av.CodecContext.create(peer.decoder, "r")
    packets = [*decoder.parse(stream), *decoder.parse(None), None]
    assert sum(frame.key_frame for p in packets for frame in decoder.decode(p)) == expected


@pytest.mark.parametrize("colour", [False, True])
@pytest.mark.parametrize("name", stills.PEERS)
def test_still_peers_fill_the_budget_from_below(make_clip, name, colour):
    clip = make_clip(64, 48, "444", frames=1, noise=0.02)
    picture = clip.rgb()[0] if colour else clip.y[0]
    quality = []
    for budget in (700, 1200):
        stream = stills.encode_within(stills.PEERS[name], picture, budget).stream
        assert 0.9 * budget < len(stream) <= budget
        assert b"OpenJPEG" not in stream
        quality.append(psnr(squared_error(picture, stills.decode(stream)), picture.size, 255))
    assert 20 < quality[0] < quality[1]


def test_jpeg_2000_is_a_raw_9_7_codestream():
    picture = np.arange(4096, dtype=np.uint16).reshape(64, 64) * 16
    stream = stills.encode_within(stills.PEERS["jpeg2000"], picture, 400).stream
    assert stream.startswith(b"\xff\x4f\xff\x51")
    assert stream[stream.index(b"\xff\x52") + 13] == 0  # the wavelet, in the COD segment
    assert psnr(squared_error(picture, stills.decode(stream)), picture.size, 65535) > 50
