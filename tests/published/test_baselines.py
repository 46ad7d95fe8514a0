"""What `omp`, `wavelet` and `genetic` owe to every user, whatever their papers say."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from skimage import data

import imagecodec
from imagecodec import InputError, StreamError
from imagecodec._still.container import ImageStream
from imagecodec._still.methods import Goal, method_named
from imagecodec._stream.canvas import Canvas

COLOUR = data.astronaut()[40:232:4, 130:330:4]
GREY = COLOUR[..., 1]


@pytest.fixture(params=["omp", "wavelet", "genetic"])
def method(request):
    return request.param


def error(picture, reference):
    return np.mean(np.square(picture - reference.astype(float)))


@pytest.mark.parametrize("shape", [(1, 1, 1), (1, 1, 9), (3, 2, 1), (2, 7, 3), (4, 17, 19)])
def test_planes_of_any_shape_reach_the_error(method, shape):
    planes = np.random.default_rng(0).uniform(-128, 128, shape).astype(np.float32)
    packets, _ = method_named(method).encode(list(planes), Goal(error=200))
    decoded = method_named(method).decode(packets, Canvas(shape[0], shape[1:], shape[1:]))
    assert np.shape(decoded) == shape
    assert error(np.array(decoded), planes) <= 200.001


@pytest.mark.parametrize("picture", [GREY, COLOUR], ids=["grey", "colour"])
def test_sizes_and_counts_are_met_closely(method, picture):
    assert 0.96 * 1.5 < imagecodec.encode(picture, method=method, bpp=1.5).bpp <= 1.5
    assert 97 <= imagecodec.encode(picture, method=method, atoms=100).atoms <= 100


@pytest.mark.parametrize("picture", [GREY, GREY * np.uint16(257)], ids=["8 bits", "16 bits"])
def test_a_psnr_is_met_closely(method, picture):
    assert 29.95 < imagecodec.encode(picture, method=method, psnr=30).psnr < 30.4


def test_the_search_ends_when_nothing_is_left(method):
    flat = np.full((20, 20), 77, np.uint8)
    assert imagecodec.encode(flat, method=method, bpp=100).atoms == 0
    assert imagecodec.encode(GREY[:6, :5], method=method, bpp=1000).psnr > 45


def test_a_budget_just_above_the_header_is_kept(method):
    for bpp in (0.07, 0.1, 0.15):
        assert imagecodec.encode(GREY, method=method, bpp=bpp).bpp <= bpp


def test_encoding_twice_gives_the_same_bytes(method):
    assert len({imagecodec.encode(COLOUR, method=method, atoms=80).data for _ in range(2)}) == 1


def test_every_prefix_decodes_and_longer_ones_are_better(method):
    stream = imagecodec.encode(GREY, method=method, bpp=1.5).data
    ends = range(len(ImageStream.read(stream).header), len(stream) + 1)
    errors = [error(imagecodec.decode(stream[:end]), GREY) for end in ends]
    assert (np.diff(errors[:: len(errors) // 4]) < 0).all()


@pytest.mark.parametrize("scale", [0.5, 1.5])
def test_other_sizes_show_the_same_picture(method, scale):
    stream = imagecodec.encode(COLOUR, method=method, psnr=27).data
    scaled = imagecodec.decode(stream, scale=scale)
    resized = Image.fromarray(imagecodec.decode(stream)).resize(scaled.shape[1::-1], Image.LANCZOS)
    assert error(scaled, np.asarray(resized)) < 10


def test_corrupt_packets_with_valid_checksums_decode_or_are_refused(method):
    stream = ImageStream.read(imagecodec.encode(COLOUR, method=method, bpp=1).data)
    packet, random, refused = stream.packets[0], np.random.default_rng(0), 0
    for _ in range(150):
        parts = [bytearray(packet.head), bytearray(packet.segments[0])]
        victim = parts[random.integers(2)]
        victim[random.integers(len(victim))] = random.integers(256)
        corrupt = replace(packet, head=bytes(parts[0]), segments=(bytes(parts[1]),))
        try:
            decoded = imagecodec.decode(replace(stream, packets=[corrupt]).to_bytes())
            assert decoded.shape == COLOUR.shape
        except StreamError:
            refused += 1
    assert 0 < refused < 150


def test_decoding_imports_nothing_of_the_search(method, tmp_path):
    imagecodec.encode(GREY, tmp_path / "a.mtpi", method=method, atoms=50)
    script = "import sys, imagecodec; imagecodec.decode(sys.argv[1]); print(*sys.modules)"
    modules = subprocess.check_output(
        [sys.executable, "-c", script, tmp_path / "a.mtpi"], text=True
    )
    ours = {name.split(".")[-1] for name in modules.split() if name.startswith("imagecodec")}
    assert "decoder" in ours
    assert not ours & {"encoder", "search", "orthogonal", "evolution", "_pursuit"}


@pytest.mark.parametrize(
    ("method", "options", "cause"),
    [
        ("omp", {"scan": "spiral"}, "choose from"),
        ("omp", {"tolerance": float("nan")}, "tolerance"),
        ("omp", {"mssim": 0.9, "density": 0.5}, "every pixel"),
        ("omp", {"mask": np.ones((3, 4))}, "4x3"),
        ("omp", {"mask": np.zeros(GREY.shape)}, "no pixel"),
        ("omp", {"mask": "missing.png"}, "cannot read"),
        ("omp", {"mask": np.ones(GREY.shape), "density": 0.5}, "not both"),
        ("wavelet", {"scales": 2.5}, "whole number"),
        ("wavelet", {"precision": 0}, "precision"),
        ("genetic", {"population": 20}, "odd"),
        ("genetic", {"seed": -1}, "seed"),
    ],
)
def test_bad_options_are_named(method, options, cause):
    with pytest.raises(InputError, match=cause):
        imagecodec.encode(GREY, method=method, **options)
