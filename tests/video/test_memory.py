"""A small file cannot take the machine."""

import resource
import subprocess
import sys
import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import imagecodec
import videocodec
from imagecodec._base.memory import DEFAULT_MAX_MEMORY, parse_memory
from imagecodec._decoder import Layer, no_atoms
from imagecodec._decoder.entropy.cosine_syntax import BlockLevels
from imagecodec._pursuit import PacketPlan, write_layer
from imagecodec._still.container import ImageStream
from imagecodec._stream.colours import Colours
from imagecodec._stream.packets import Packet
from videocodec import VideoFormat
from videocodec._decoder import GopCoder
from videocodec._stream import StreamHeader, VideoStream, closed
from videocodec._stream.gop.head import GopHeader
from videocodec._stream.gop.models import CUBIC, LINEAR
from videocodec._stream.gop.versions import LATEST
from videocodec._stream.memory import gop_memory


def need_of(stream):
    (gop,) = stream.gops
    return gop_memory(stream.head(gop), gop.end - gop.start, stream.header.format)


def blank(width, height, count, chroma="420", depth=8, model=LINEAR, gops=1, padding=0):
    """A valid stream with no atoms."""
    format = VideoFormat(width, height, chroma, depth)
    data = StreamHeader(format, count * gops, extended=model != LINEAR).to_bytes()
    for first in range(0, count * gops, count):
        times = tuple((first + t) / format.fps for t in range(count))
        colours = Colours(depth, (128,) * len(format.plane_shapes))
        head = GopHeader(LATEST, format, first, times, colours, model, wide=True).to_bytes()
        data += closed([Packet(first, 0, 0, 1, True, (b"\xff" * (8 + padding),), head)])
    return data


def run_in_two_gigabytes(*arguments):
    def limit():
        resource.setrlimit(resource.RLIMIT_DATA, (2 << 30,) * 2)

    command = [sys.executable, "-m", *map(str, arguments)]
    return subprocess.run(command, preexec_fn=limit, capture_output=True, text=True, timeout=100)


@pytest.mark.parametrize(
    "command", ["decode -o {}/out.y4m", "info --draw {}/out.png", "view --no-browser"]
)
def test_a_gop_at_the_limits_is_refused_at_once(tmp_path, command):
    (path := tmp_path / "huge.mtpv").write_bytes(blank(8192, 4352, 8, "444", 12))
    name, *options = command.format(tmp_path).split()
    run = run_in_two_gigabytes("videocodec", name, path, *options)
    assert run.returncode == 1
    assert run.stderr.startswith("error: the GOP at frame 0 would need")
    assert "--max-memory" in run.stderr
    assert list(tmp_path.iterdir()) == [path]


def test_parsing_alone_is_capped_and_plain_info_is_not():
    data = blank(8192, 4352, 8, "444")
    assert videocodec.info(data, max_memory=1)["frames"] == 8
    for parse in (videocodec.atoms, lambda *a, **k: videocodec.info(*a, bits=True, **k)):
        with pytest.raises(videocodec.StreamError, match="over the cap of 1GB"):
            parse(data, max_memory="1G")


@pytest.mark.parametrize(("chroma", "depth"), [("420", 8), ("420", 10), ("422", 8)])
def test_ordinary_4k_is_under_the_default(chroma, depth):
    stream = VideoStream(blank(3840, 2160, 32, chroma, depth, padding=2_500_000))
    assert need_of(stream) < parse_memory(DEFAULT_MAX_MEMORY)


@pytest.mark.parametrize(
    "shape", [(320, 240, 16), (320, 240, 8, "444", 12, CUBIC), (2, 2000, 32), (2000, 2, 32, "grey")]
)
def test_the_amount_that_is_named_is_enough_and_not_far_over(shape, tmp_path):
    stream = VideoStream(data := blank(*shape))
    need = need_of(stream)
    with pytest.raises(videocodec.StreamError):
        videocodec.decode(data, tmp_path / "a.y4m", max_memory=need - 1)
    videocodec.decode(data, tmp_path / "a.y4m", max_memory=need, jobs=1)
    tracemalloc.start()
    videocodec.decode(data, jobs=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert need / 4 < peak < need + 2e6


def crowded(frequencies):
    """Every block has the same cosines, which then cost little more than their signs."""
    stream = VideoStream(blank(256, 256, 8, "grey"))
    coder = GopCoder(head := stream.head(stream.gops[0]))
    slots = np.arange(32 * 32, dtype=np.int32).reshape(32, 32)
    levels = np.zeros((slots.size, 64), np.int32)
    levels[:, :frequencies] = 1
    layer = Layer(no_atoms(), np.full(8, 100), dict.fromkeys(range(8), BlockLevels(slots, levels)))
    write_layer(coder, layer, [PacketPlan(1, 1.0, [0] * 4)], 0, head.to_bytes())
    return stream.header.to_bytes() + closed(coder.packets)


PARSERS = {
    "info": lambda data, **cap: videocodec.info(data, bits=True, **cap),
    "decode": lambda data, **cap: videocodec.decode(data, jobs=1, **cap),
    "atoms": videocodec.atoms,
}


@pytest.mark.parametrize("name", PARSERS)
@pytest.mark.parametrize("frequencies", [4, 64])
def test_cheap_cosines_cannot_pass_the_cap(name, frequencies):
    need = need_of(VideoStream(data := crowded(frequencies)))
    PARSERS[name](data, max_memory=10 * need)
    tracemalloc.start()
    with pytest.raises(videocodec.StreamError, match=r"so many atoms.*--max-memory"):
        PARSERS[name](data, max_memory=need)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < need + 2e6


def test_the_cosines_of_stills_and_of_version_2_are_counted_too(monkeypatch):
    monkeypatch.setattr("imagecodec._base.memory._BYTES_PER_COSINE", 10**7)
    folder = Path(__file__).parents[1] / "conformance"
    for codec, name in [
        (videocodec, "v2/dense.mtpv"),
        (imagecodec, "v2/still_dense.mtpi"),
        (imagecodec, "v3/still_dense.mtpi"),
    ]:
        with pytest.raises(videocodec.StreamError, match="so many atoms"):
            codec.decode(folder / name)


@pytest.mark.parametrize("shape", [(8192, 4352, 8, "444", 12), (1280, 912, 256, "444")])
def test_a_gop_at_the_limits_is_parsed_within_the_amount_that_is_named(shape):
    stream = VideoStream(data := blank(*shape))
    need = gop_memory(stream.head(stream.gops[0]), len(data), None)
    tracemalloc.start()
    assert videocodec.info(data, bits=True, max_memory=need)["frames"] == shape[2]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert need / 2 < peak < need


def test_many_small_gops_cannot_fill_the_memory_either():
    with pytest.raises(videocodec.StreamError, match="the whole clip would need"):
        videocodec.decode(blank(1920, 1080, 32, gops=100))


def test_a_still_is_capped_too(tmp_path):
    small = imagecodec.encode(np.zeros((8, 8, 4), np.uint8)).data
    huge = replace(ImageStream.read(small), width=8192, height=8192).to_bytes()
    (path := tmp_path / "huge.mtpi").write_bytes(huge)
    for command in (["decode", path, "-o", tmp_path / "out.png"], ["view", path, "--no-browser"]):
        assert "--max-memory 8.6G allows it" in run_in_two_gigabytes("imagecodec", *command).stderr
    with pytest.raises(imagecodec.StreamError, match="the picture would need"):
        imagecodec.decode(small, scale=100, max_memory="50M")


def test_amounts_of_memory_are_read_as_people_write_them():
    amounts = [*map(parse_memory, ["2G", "2 gb", "2000M", "2GiB", 2e9, "2000000000"])]
    assert amounts == [2e9, 2e9, 2e9, 2**31, 2e9, 2e9]
    for wrong in ("", "lots", "-1G", 0, float("nan")):
        with pytest.raises(videocodec.InputError, match="not an amount of memory"):
            parse_memory(wrong)
