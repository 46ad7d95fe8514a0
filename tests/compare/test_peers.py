"""The video and still peers: real streams, at the published points, on awkward formats."""

import csv
import os
import re
import sys
from dataclasses import replace

import av
import numpy as np
import pytest

from imagecodec._base.errors import InputError
from imagecodec._measure.metrics.bjontegaard import bd_rate
from imagecodec._measure.metrics.psnr import psnr, squared_error
from imagecodec._still.compare import peers as stills
from videocodec import compare
from videocodec._compare.peer_coding import decode_with, encode_with
from videocodec._compare.peers import PEERS, find_peer
from videocodec._compare.quality import QualityMeter
from videocodec._media.video import Video

QUICK = PEERS | {
    "aom": find_peer("aom:6"),
    "vvc": find_peer("vvc:faster"),
}


def decoded_pictures(peer, stream):
    decoder = av.CodecContext.create(peer.decoder, "r")
    packets = [*decoder.parse(stream), *decoder.parse(None), None]
    return [picture for packet in packets for picture in decoder.decode(packet)]


@pytest.mark.parametrize(("name", "percent"), [("x264", 1), ("x265", 1), ("mpeg4", 5)])
@pytest.mark.slow
def test_peers_agree_with_the_published_points(media, name, percent):
    peer, clip = PEERS[name], media / "video/carphone_qcif.y4m"
    points = compare(clip, against=name, per_rate=False, cut=False, vmaf=False).points
    with (media / "peer_points.csv").open() as file:
        rows = [r for r in csv.DictReader(file) if r["clip"] == "carphone_qcif"]
    rows = [row for row in rows if row["codec"] == peer.encoder]
    assert [point["setting"] for point in points] == [row["setting"] for row in rows]
    # From 19.2 on, PyAV has a later x265 than the points came from, which codes better.
    is_later = name == "x265" and tuple(map(int, av.__version__.split(".")[:2])) >= (19, 2)
    for metric in ("psnr_y", "psnr_yuv"):
        published = [(float(row["kbps"]), float(row[metric])) for row in rows]
        ours = [(point["kbps"], point[metric]) for point in points]
        assert -(10 if is_later else percent) < bd_rate(published, ours).value < percent


@pytest.mark.parametrize(
    ("name", "layout"),
    [(name, {"width": 19, "height": 1}) for name in PEERS]
    + [(name, {"chroma": "grey"}) for name in PEERS]
    + [("x264", {"chroma": "422", "depth": 9}), ("av1", {"depth": 10}), ("vvc", {"depth": 10})]
    + [("x265", {"chroma": "444", "depth": 12})],
)
def test_awkward_formats_come_back(make_clip, name, layout):
    peer, clip = QUICK[name], make_clip(**layout, frames=3)
    stream = encode_with(peer, clip, peer.grid[-2]).stream
    meter = QualityMeter(clip.format)
    for original, decoded in zip(clip, decode_with(peer, stream, clip.format).frames, strict=True):
        assert tuple(plane.shape for plane in decoded.planes) == clip.format.plane_shapes
        meter.add(original.planes, decoded.planes)
    assert meter.figures()["psnr_yuv"] > 35
    assert b"x264 - core" not in stream
    assert b"Lavc" not in stream


def test_vvenc_is_rounded_back_to_8_bits_and_not_charged_for_delimiters(make_clip):
    peer, clip = QUICK["vvc"], make_clip(64, 64, frames=3)
    stream = encode_with(peer, clip, 22).stream
    assert 20 not in {header[1] >> 3 for header in re.findall(b"\0\0\1(..)", stream, re.S)}
    deep = np.array([p.to_ndarray()[:64] for p in decoded_pictures(peer, stream)])
    decoded = Video(clip.format, decode_with(peer, stream, clip.format).frames)
    assert np.array_equal(decoded.y, np.floor(deep / 4 + 0.5))
    assert abs(np.mean(decoded.y - clip.y.astype(float))) < 0.2


def test_the_h264_of_2004_has_none_of_the_later_tools(make_clip):
    peer = PEERS["h264-2004"]
    stream = encode_with(peer, make_clip(frames=7), 28).stream
    assert stream[4:6] == bytes([0x67, 77])  # a sequence parameter set, of the Main profile
    kinds = [av.video.frame.PictureType(p.pict_type).name for p in decoded_pictures(peer, stream)]
    assert "".join(kinds) == "IBBPBBP"


@pytest.mark.parametrize(("name", "other"), [("x264", "fast"), ("av1", "8"), ("vvc", "fast")])
def test_a_preset_reaches_the_encoder(make_clip, name, other):
    clip, peers = make_clip(frames=2), (QUICK[name], find_peer(f"{name}:{other}"))
    assert len({encode_with(peer, clip, peer.ladder[-1]).stream for peer in peers}) == 2


def test_a_missing_peer_names_the_extra_unless_its_points_are_stored(
    make_clip, save, tmp_path, monkeypatch, no_drawing
):
    clip = save("a.y4m", make_clip(frames=1))
    options = {"against": "vvc:faster", "per_rate": False, "cut": False, "vmaf": False}
    points = compare(clip, tmp_path, **options).points
    monkeypatch.setitem(sys.modules, "imageio_ffmpeg", None)
    with pytest.raises(InputError, match=r"VVenC faster is not installed.*\[peers\]"):
        compare(clip, **options)
    again = compare(clip, stored=tmp_path / "results.csv", **options).points
    assert again == [pytest.approx(point, abs=1e-5) for point in points]


def test_a_format_beyond_a_peer_is_refused_not_converted(make_clip):
    with pytest.raises(InputError, match="cannot code 420 video of 10 bits"):
        encode_with(PEERS["mpeg4"], make_clip(depth=10), 8)


def key_frames(peer, clip, gop):
    """Where the decoder finds intra frames. An open GOP's is not always flagged as a key frame."""
    stream = encode_with(peer, clip, peer.ladder[0], gop).stream
    kinds = [picture.pict_type for picture in decoded_pictures(peer, stream)]
    assert len(kinds) == len(clip)
    return [index for index, kind in enumerate(kinds) if kind == av.video.frame.PictureType.I]


@pytest.mark.parametrize("name", PEERS)
def test_every_gop_starts_with_a_key_frame(make_clip, name):
    peer = find_peer("av1:8") if name == "av1" else QUICK[name]
    assert key_frames(peer, make_clip(frames=34), 16) == ([0] if peer.own_gop else [0, 16, 32])


@pytest.mark.parametrize("name", [n for n in PEERS if n != "vvc"])
def test_one_gop_has_one_key_frame(make_clip, name):
    assert key_frames(QUICK[name], make_clip(frames=8), 8) == [0]


@pytest.mark.parametrize(
    ("frames", "fps", "middle"),
    [(32, 30, 16), (32, 10, 16), (32, 50, 16), (17, 30, 8), (2, 30, 1), (63, 30, 31), (70, 30, 31)],
)
def test_vvenc_has_its_one_key_frame_in_the_middle(make_clip, frames, fps, middle):
    clip = make_clip(frames=frames)
    clip = Video(replace(clip.format, fps=fps), clip.frames)
    assert key_frames(QUICK["vvc"], clip, max(32, frames)) == [middle]


IS_IDR = {
    "h264": lambda header: header[0] & 31 == 5,
    "hevc": lambda header: header[0] >> 1 in (19, 20),
    "vvc": lambda header: header[1] >> 3 in (7, 8),
}
"""Whether a NAL unit is of a picture that closes the GOP before it."""


@pytest.mark.parametrize("name", ["x264", "h264-2004", "x265:fast", "av1:8", "vvc:faster"])
def test_several_gops_are_open(make_clip, name):
    peer = find_peer(name)
    stream = encode_with(peer, make_clip(frames=34), peer.ladder[0], gop=16).stream
    if peer.decoder in IS_IDR:
        closing = map(IS_IDR[peer.decoder], re.findall(b"\0\0\1(..)", stream, re.S))
    else:
        closing = (picture.key_frame for picture in decoded_pictures(peer, stream))
    assert sum(closing) == 1


@pytest.mark.parametrize("name", ["x264", "x265:fast", "av1:8", "aom:6"])
def test_a_constant_qp_reaches_the_encoder(make_clip, name):
    usual, clip = find_peer(name), make_clip(frames=9, noise=0.03)
    fixed = usual.at_constant_qp()
    coarse, fine = (encode_with(fixed, clip, qp).stream for qp in (42, 22))
    assert len(fine) > 1.3 * len(coarse)
    assert fine != encode_with(usual, clip, 22).stream


@pytest.mark.skipif(not hasattr(os, "sched_getscheduler"), reason="there are no policies here")
def test_svt_av1_leaves_no_real_time_priority_behind(make_clip):
    """It takes that priority only under root, as in a container."""
    encode_with(find_peer("av1:8"), make_clip(frames=1), 50)
    assert os.sched_getscheduler(0) not in (os.SCHED_FIFO, os.SCHED_RR)


def test_avif_has_its_deringing_filter_on(make_clip):
    picture = (make_clip(64, 64, frames=1).y[0] > 128).astype(np.uint8) * 200
    stream = stills.encode_within(stills.PEERS["avif"], picture, 600).stream
    header = stream[stream.index(b"mdat") + 4 :]
    assert header[:3] == b"\x12\x00\x0a"  # A temporal delimiter comes before the sequence header.
    assert header[8] & 0x20  # This bit is enable_cdef, in a still picture's header at 64x64.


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
