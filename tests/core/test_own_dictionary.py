"""A user's generating shapes: as they are fitted, carried, drawn and searched."""

import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage, signal

import imagecodec
import videocodec
from imagecodec._decoder.shape_tables import table_of_family
from imagecodec._dictionary.given import families_from
from imagecodec._dictionary.sampling import picture_of
from imagecodec._kernels.padding import inside, pad
from imagecodec._pursuit import probes
from imagecodec._stream.byte_reader import ByteReader
from imagecodec._stream.dictionary import ANGLES
from imagecodec._stream.own_shapes import pack_shapes, read_shapes
from imagecodec._stream.versions import LATEST
from videocodec._media.synthetic import demo_clip


def window(u, v):
    return np.exp(-u * u - v * v)


def hook(u, v):
    """Neither even nor odd, and no product of two profiles."""
    return u * (v + 0.6 * (v * v - 0.25)) * window(u, v)


BUILT_IN = [
    window,
    lambda u, v: u * window(u, v),
    lambda u, v: (2 - 4 * u * u) * window(u, v),
    lambda u, v: np.sin(2.1 * u) * window(u / 2, v),
    lambda u, v: np.cos(2.1 * u) * window(u / 2, v),
]
V, U = np.mgrid[-5:5:41j, -5:5:41j]
SAMPLED = np.array([shape(U, V) for shape in BUILT_IN])
CLIP = demo_clip(64, 48, 5)


def dictionary_of(source):
    return LATEST.dictionary.with_families(families_from(source))


def psnr(a, b):
    return 10 * np.log10(255**2 / np.mean((a - b.astype(float)) ** 2))


@pytest.mark.parametrize("source", [BUILT_IN, SAMPLED], ids=["functions", "arrays"])
def test_the_built_in_shapes_come_through_in_under_100_bytes(source):
    own, usual = dictionary_of(source), LATEST.dictionary
    assert own.roles == usual.roles
    assert len(pack_shapes(own.own)) < 100
    for family in range(5):
        ours, theirs = (picture_of(d, d.index[family, 4, 2, 8], 30) for d in (own, usual))
        assert (ours * theirs).sum() > 0.998


def test_samples_are_the_table_interpolated():
    dictionary = dictionary_of([hook, np.ones((2, 3))])
    for k in range(0, len(dictionary.shapes), 61):
        shape, picture = dictionary.shapes[k], picture_of(dictionary, k)
        family, angle = dictionary.families[shape["family"]], np.pi * shape["angle"] / ANGLES
        y, x = np.indices((len(picture) + 4,) * 2) - len(picture) // 2 - 2
        u = (x * np.cos(angle) + y * np.sin(angle)) / shape["across"] * 16 / family.half_width
        v = (y * np.cos(angle) - x * np.sin(angle)) / shape["along"] * 16 / family.half_length
        table = table_of_family(family) / 2**14
        expected = ndimage.map_coordinates(table, [64.5 + 64 * v, 64.5 + 64 * u], order=1)
        # Places in the table are rounded. test_integer_drawing.py has the exact rule.
        expected /= max(np.linalg.norm(expected), 0.05)
        assert np.linalg.norm(np.pad(picture, 2) - expected) < 0.01


def test_lopsided_probes_match_plain_correlation():
    dictionary, picture = (
        dictionary_of([hook, window]),
        np.random.default_rng(1).normal(size=(9, 20)),
    )
    bank, reach = probes.probes_for(dictionary, 0), probes._RADIUS
    prober = probes.Prober(dictionary, picture.shape)
    prober.candidates(pad(picture), pad(np.ones_like(picture)), 0.0)
    peaks = prober._octaves[0].peaks
    disc = np.square(np.indices((2 * reach + 1,) * 2) - reach).sum(axis=0) <= probes._DISC
    kernels = [picture_of(dictionary, k, reach) * disc for k in bank.shapes]
    expected = np.max([abs(signal.correlate2d(picture, k, "same")) for k in kernels], axis=0)
    np.testing.assert_allclose(
        inside(peaks, 20)[reach:-reach].view(np.float32), expected, atol=2e-4
    )


@given(st.integers(1, 9), st.integers(1, 9), st.integers(0, 1000))
def test_any_array_survives_the_header(height, width, seed):
    samples = np.random.default_rng(seed).normal(size=(height, width))
    families = families_from(
        [samples, samples + samples[::-1], np.outer(samples[0], samples[:, 0])]
    )
    assert read_shapes(ByteReader(pack_shapes(families))) == families


def test_the_search_finds_a_shape_either_way_up():
    dictionary, picture = dictionary_of([*BUILT_IN, hook]), np.full((48, 96), 128.0)
    planted = 200 * picture_of(dictionary, dictionary.index[5, 3, 0, 4], 20)
    picture[4:45, 4:45] += planted
    picture[4:45, 52:93] += planted[::-1, ::-1]
    still = imagecodec.encode(np.uint8(picture.round()), psnr=40, dictionary=[*BUILT_IN, hook])
    atoms = imagecodec.atoms(still.data)
    strongest = atoms[abs(atoms["coefficient"]) > 150][["x", "family", "angle"]]
    assert sorted(strongest.tolist()) == [(24, "shape 5", 22.5), (72, "shape 5", 202.5)]


@pytest.mark.parametrize(
    "source",
    [
        window,
        [BUILT_IN[1]],
        [np.ones((1, 1)), [[1, -1]]],
        np.random.default_rng(0).normal(size=(16, 3, 3)),
    ],
    ids=["one function", "no blob", "boxes", "sixteen"],
)
def test_a_still_decodes_cuts_and_scales(source):
    picture = CLIP.y[0]
    still = imagecodec.encode(picture, bpp=3, dictionary=source)
    decoded = imagecodec.decode(still.data)
    assert psnr(decoded, picture) == pytest.approx(still.psnr)
    assert still.psnr > psnr(picture.mean(), picture) + 6
    np.testing.assert_allclose(imagecodec.decode(still.data, scale=3)[1::3, 1::3], decoded, atol=1)
    cut = imagecodec.extract(still.data, bpp=2.2)
    assert still.psnr - 8 < psnr(imagecodec.decode(cut), picture) < still.psnr


def test_the_built_in_shapes_cost_only_their_bytes():
    losses = []
    for picture in demo_clip(128, 96, 8).y[::2]:
        own = imagecodec.encode(picture, bpp=1, dictionary=BUILT_IN)
        spent = 8 * imagecodec.info(own.data)["dictionary"]["bytes"] / picture.size
        losses.append(imagecodec.encode(picture, bpp=1 - spent).psnr - own.psnr)
    assert np.mean(losses) < 0.25


def test_video_carries_a_file_of_shapes_to_workers_and_through_cuts(tmp_path):
    np.savez(tmp_path / "shapes.npz", *SAMPLED[:3], hook(U, V))
    options = {"bitrate": "150k", "gop": 3, "preset": "fast", "dictionary": tmp_path / "shapes.npz"}
    result = videocodec.encode(CLIP, jobs=2, **options)
    assert 0.97 * 150_000 <= result.bitrate <= 150_000
    whole = videocodec.decode(result.data, jobs=1).y
    assert psnr(whole, CLIP.y) == pytest.approx(result.psnr_y)
    families = set(videocodec.atoms(result.data)["family"])
    assert families == {"cosine", *(f"shape {n}" for n in range(4))}
    cut = videocodec.extract(result.data, fps_divisor=2)
    assert videocodec.info(cut)["dictionary"]["shapes"] == 4
    assert psnr(videocodec.decode(cut, scale=3, jobs=1).y[:, 1::3, 1::3], whole[::2]) > 35
    videocodec.draw(cut, tmp_path / "atoms.png")
    with pytest.raises(videocodec.OutputError, match="also an input"):
        videocodec.encode(CLIP, tmp_path / "shapes.npz", force=True, **options)
    with pytest.raises(videocodec.InputError, match="takes no dictionary"):
        videocodec.encode(CLIP, preset="paper", dictionary=window)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ([], "no shapes"),
        ([window] * 17, "too many shapes"),
        ([window, np.ones(5)], r"shape 1 .* dimensions \(5,\)"),
        (np.ones((513, 2)), "from 1 to 512"),
        (np.zeros((2, 2)), "zero everywhere"),
        (np.full((2, 2), np.inf), "not finite"),
        (np.ones((2, 2), complex), "not real"),
        (3, "dimensions"),
        (lambda u, v: np.sin(u), "must fade"),
        (lambda u: u, "two arrays"),
        ("missing.npy", "cannot read"),
        (__file__, "not a .npy or .npz"),
    ],
)
def test_what_is_no_dictionary_is_refused(source, cause):
    with pytest.raises(imagecodec.InputError, match=cause):
        imagecodec.encode(CLIP.y[0], dictionary=source)


def test_a_file_is_never_unpickled_and_its_damage_is_named(tmp_path):
    np.save(tmp_path / "objects.npy", np.array([print]))
    np.savez(tmp_path / "whole.npz", SAMPLED)
    (tmp_path / "half.npz").write_bytes((tmp_path / "whole.npz").read_bytes()[:999])
    assert families_from(tmp_path / "whole.npz") == families_from(SAMPLED)
    for name in ("objects.npy", "half.npz"):
        with pytest.raises(imagecodec.InputError, match=f"{name} is damaged, or holds more"):
            families_from(tmp_path / name)


def test_detail_that_is_lost_gets_a_notice():
    with pytest.warns(imagecodec.CodecWarning, match="shape 0 is smoothed"):
        families_from(np.random.default_rng(0).normal(size=(64, 64)))


def test_a_header_beyond_the_limits_is_refused():
    box = pack_shapes(families_from(np.ones((1, 1))))
    for data, cause in [
        (b"", "past the end"),
        (box * 17, "limit of 16"),
        (box[:1] + b"\x61" + box[2:], "half width is 97"),
        (box[:5] + b"\xff", "zero everywhere"),
        (box[:5] + bytes(9), "over the limit"),
    ]:
        with pytest.raises(imagecodec.StreamError, match=cause):
            read_shapes(ByteReader(data))


@pytest.mark.parametrize(
    ("save", "sound", "damaged"),
    [
        (np.save, b"(2, 2)", b"(2, 2 "),
        (np.save, b"(2, 2), }" + b" " * 30, b"(" + b"9" * 31 + b", 2), }"),
        (np.savez, b"\0\0\0\0\0\0!\0", b"\0\0c\0\0\0!\0"),
    ],
    ids=["open bracket", "huge size", "unknown compression"],
)
def test_a_damaged_file_is_refused_whatever_numpy_raises(tmp_path, save, sound, damaged):
    save(file := io.BytesIO(), np.ones((2, 2)))
    (tmp_path / "shapes.npz").write_bytes(file.getvalue().replace(sound, damaged))
    with pytest.raises(imagecodec.InputError, match="is damaged"):
        families_from(tmp_path / "shapes.npz")
