"""The decoder of versions 1 and 2, driven directly on a few of their conformance streams."""

import ast
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from imagecodec import DamageWarning, StreamError
from imagecodec._legacy import draw_still, parse_still
from imagecodec._still.api import canvas_of
from imagecodec._still.container import ImageStream
from imagecodec._stream import StillContents
from videocodec._legacy import account, parse_gop, render
from videocodec._stream import GopContents, VideoStream

ROOT = Path(__file__).parents[2]
CONFORMANCE = ROOT / "tests" / "conformance"


def gops_of(name):
    stream = VideoStream((CONFORMANCE / f"{name}.mtpv").read_bytes())
    packets = [stream.packets(gop) for gop in stream.gops]
    return stream.header, [(stream.header.gop_header(own[0]), own) for own in packets]


def assert_within_a_level(found, expected):
    """Floats round differently from one CPU to another, so these versions allow that much."""
    assert (found.shape, found.dtype) == (expected.shape, expected.dtype)
    difference = abs(found.astype(int) - expected)
    assert difference.max() <= 1 and difference.mean() < 0.05


@pytest.mark.parametrize(
    "name",
    [
        "v1/cubic_smaller",
        "v1/cut_in_corrections",
        "v1/intra_mp",
        "v2/cut_between_tiles",
        "v2/cut_fps_4_larger",
        "v2/dense_layers",
        "v2/dictionary",
        "v2/lit_cubic",
        "v2/screen",
    ],
)
def test_a_video_gives_its_levels_motion_and_pixels(name):
    expected, (stream, gops) = np.load(CONFORMANCE / f"{name}.npz"), gops_of(name)
    shown, levels, cells, frames = stream.format.scaled(float(expected["scale"])), [], [], []
    for header, packets in gops:
        atoms, fields = parse_gop(header, packets)
        levels += atoms["level"].tolist()
        cells += [field.ravel() for _, field in sorted(fields.items())]
        frames += render(GopContents(header, atoms, fields), shown, stream.fps_divisor).values()
    assert levels == expected["atoms_level"].tolist()
    for column in ("y0", "x0", "y1", "x1", "blend", "filter"):
        assert (np.concatenate(cells)[column] == expected[f"motion_{column}"]).all()
    for colour in range(len(shown.plane_shapes)):
        planes = np.array([frame.planes[colour] for frame in frames])
        assert_within_a_level(planes, expected[f"pixels_{colour}"])


@pytest.mark.parametrize(
    "name", ["v1/still_mtp_larger", "v2/still_format_4_16", "v2/still_dense", "v2/still_sharp"]
)
def test_a_still_gives_its_pixels(name):
    expected = np.load(CONFORMANCE / f"{name}.npz")
    stream = ImageStream.read((CONFORMANCE / f"{name}.mtpi").read_bytes())
    canvas = canvas_of(stream, float(expected["scale"]))
    planes = draw_still(stream.colours, StillContents(*parse_still(stream.packets, canvas)), canvas)
    assert_within_a_level(np.dstack(planes), np.atleast_3d(expected["pixels"]))


@pytest.mark.parametrize("name", ["v1/linear", "v2/dense"])
def test_the_accounts_explain_all_but_the_framing_of_each_packet(name):
    header, packets = gops_of(name)[1][0]
    accounts = list(account(header, packets))
    assert sum(each["atoms"] for each in accounts) == len(parse_gop(header, packets)[0])
    assert sum(each["bits"]["motion"] for each in accounts) > 0
    for packet, each in zip(packets, accounts, strict=True):
        outside = 8 * (packet.size - sum(map(len, packet.segments)))
        assert 0 <= each["bits"]["framing"] - outside < 64 * len(packet.segments)


@pytest.mark.parametrize("name", ["v1/linear", "v2/linear"])
def test_an_invalid_packet_is_an_error_if_first_and_a_warning_if_later(name):
    header, (first, second, *_) = gops_of(name)[1][0]
    with pytest.raises(StreamError, match="is invalid: packet 0 does not open a layer"):
        parse_gop(header, [replace(first, opens_layer=False)])
    short = replace(second, segments=tuple(segment[:1] for segment in second.segments))
    with pytest.warns(DamageWarning, match="has lost some detail"):
        atoms, _ = parse_gop(header, [first, short])
    assert atoms.tolist() == parse_gop(header, [first])[0].tolist()


def test_it_runs_none_of_the_current_versions_code():
    """The types of packets and headers are imported only for annotations, and not at the top."""
    rooms = {
        ".".join(node.module.split(".")[:2])
        for path in ROOT.glob("*codec/_legacy/*.py")
        for node in ast.parse(path.read_text("utf-8")).body
        if isinstance(node, ast.ImportFrom) and "codec" in node.module
    }
    shared = {"imagecodec._base", "imagecodec._kernels", "videocodec._media"}
    assert rooms == shared | {"imagecodec._legacy", "videocodec._legacy"}
