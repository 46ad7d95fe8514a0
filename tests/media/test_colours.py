"""Colour matrices, and the description of what colours mean."""

import struct
from dataclasses import replace
from functools import cache

import av
import numpy as np
import pytest
from media.clips import film, load, load_noting, noise, notices, psnr, samples
from PIL import Image, ImageCms, PngImagePlugin

import videocodec
from imagecodec._still.pictures.colour_description import describe_colours
from imagecodec._still.pictures.png import png_metadata
from videocodec._media.colour import from_rgb, to_rgb
from videocodec._media.format import Frame, VideoFormat
from videocodec._media.synthetic import demo_clip
from videocodec._media.video import Video
from videocodec._media.writer import write_video

PICTURE = Image.fromarray(demo_clip(16, 16, 1).rgb()[0])
BT2020 = struct.pack(">8I", 31270, 32900, 70800, 29200, 17000, 79700, 13100, 4600)


@cache  # a profile holds the time when it was made
def profile(gamma=None):
    """sRGB's primaries, with its own curve or a plain power."""
    data = bytearray(ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes())
    if gamma:
        at = data.rindex(b"para")
        data[at + 8 : at + 16] = struct.pack(">HHI", 0, 0, round(gamma * 65536))
    return bytes(data)


def chunk(kind, data):
    info = PngImagePlugin.PngInfo()
    info.add(kind, data)
    return {"pnginfo": info}


def described(path):
    video, told = load_noting(path)
    return video.format.primaries, video.format.transfer, [t for t in told if "colour " in t]


def written(path, video):
    with notices() as told:
        write_video(path, video.format, video)
    return told


@pytest.mark.parametrize(
    ("tags", "stored"),
    [
        ({"matrix": 0}, (200, 40, 40)),
        ({"matrix": 0, "colour_range": "limited"}, (188, 50, 50)),
        ({"matrix": 8}, (120, 208, 128)),
        ({"matrix": 8, "colour_range": "limited"}, (119, 197, 128)),
        ({"matrix": 11}, (200, 48, 49)),
        ({"matrix": 1}, (154, 66, 55)),
        ({"matrix": 12, "primaries": 1}, (154, 66, 55)),
        ({"matrix": 12, "primaries": 9}, (148, 70, 54)),
    ],
    ids=str,
)
def test_matrices_follow_the_equations_of_h273(tags, stored):
    format = VideoFormat(1, 1, "444", **{"colour_range": "full"} | tags)
    green = np.array([[[40, 200, 40]]], np.uint8)
    with notices() as told:
        planes = from_rgb(green, 255, format)
        back = to_rgb(planes, format, 255)
    assert (tuple(plane.item() for plane in planes), told) == (stored, [])
    assert np.abs(back.astype(int) - green).max() <= 1


@pytest.mark.parametrize("matrix", [3, 10, 12, 13, 14, 15, 16, 17, 200])
def test_a_matrix_that_is_not_converted_gets_a_notice(matrix):
    with notices() as told:
        noise(frames=1, matrix=matrix).rgb()
    assert [f"matrix {matrix} " in text for text in told] == [True]


@pytest.mark.parametrize("matrix", [0, 8, 10, 11, 12, 14])
def test_rare_matrices_survive_files(tmp_path, matrix):
    format = VideoFormat(16, 16, "444", colour_range="full", matrix=matrix, primaries=9)
    with notices():
        clip = Video(format, [Frame(from_rgb(np.asarray(PICTURE), 255, format), 0)])
        told = {name: written(tmp_path / name, clip) for name in ("a.mkv", "a.y4m", "a.mp4")}
        assert psnr(load(tmp_path / "a.mp4").rgb(), PICTURE) > 22
    assert (told["a.mkv"], ["matrix" in text for text in told["a.y4m"]]) == ([], [True])
    for video in (load(tmp_path / "a.mkv"), load(tmp_path / "a.y4m")):
        assert (video.format.matrix, samples(video)) == (matrix, samples(clip))


def test_a_rare_matrix_does_not_stop_repacking(tmp_path):
    def prepare(stream):
        stream.codec_context.colorspace = 8

    video, _ = load_noting(film(tmp_path / "a.mkv", "ffv1", pix_fmt="yuva420p", prepare=prepare))
    assert (len(video), video.format.matrix) == (10, 8)


@pytest.mark.parametrize("frames", [1, 2])
@pytest.mark.parametrize(
    ("how", "codes"),
    [
        (chunk(b"gAMA", struct.pack(">I", 100_000)), (2, 8)),
        (chunk(b"cHRM", BT2020), (9, 2)),
        (chunk(b"cICP", bytes([9, 16, 0, 1])), (9, 16)),
        ({"icc_profile": profile(1)}, (1, 8)),
        ({}, (2, 2)),
    ],
)
def test_a_pngs_description_is_kept_to_every_output_that_holds_it(tmp_path, how, codes, frames):
    (tmp_path / "in").mkdir()
    more = [PICTURE.rotate(90)] * (frames - 1)
    PICTURE.save(tmp_path / "in/1.png", save_all=bool(more), append_images=more, **how)
    assert described(tmp_path / "in") == described(tmp_path / "in/1.png") == (*codes, [])
    video = load(tmp_path / "in")
    for name in ("a.mkv", "a.mp4", "a.y4m"):
        written(tmp_path / name, video)
        assert described(tmp_path / name) == (*codes, [])
    assert written(tmp_path / "a.png", video) == []
    in_png = describe_colours(png_metadata((tmp_path / "a.png").read_bytes()))
    assert all(code in (2, kept) for code, kept in zip(codes, in_png, strict=True))
    assert len(written(tmp_path / "a.yuv", video)) == (codes != (2, 2))


@pytest.mark.parametrize("suffix", ["png", "jpg", "tif", "webp", "avif"])
@pytest.mark.parametrize(("gamma", "transfer"), [(None, 13), (1, 8), (1.5, 2)])
def test_a_profile_becomes_tags_or_is_kept(tmp_path, suffix, gamma, transfer):
    PICTURE.save(tmp_path / f"1.{suffix}", icc_profile=profile(gamma))
    for path in (tmp_path, tmp_path / f"1.{suffix}"):
        assert described(path) == (1, transfer, [])
        assert load(path).format.metadata.profile == profile(gamma) * (transfer == 2)


@pytest.mark.parametrize(("gamma", "transfer"), [(1, 8), (1.5, 2)])
def test_a_profile_in_a_container_becomes_tags_or_is_kept(tmp_path, gamma, transfer):
    # An MP4 holds it in a colr box of the sample entry, which here is the end of the file.
    data = bytearray(film(tmp_path / "a.mp4").read_bytes())
    box = struct.pack(">I", 12 + len(profile())) + b"colrprof" + profile(gamma)
    for parent in (b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd", b"avc1"):
        at = data.rindex(parent) - 4
        end = at + int.from_bytes(data[at : at + 4])
        struct.pack_into(">I", data, at, end - at + len(box))
    (tmp_path / "a.mp4").write_bytes(data[:end] + box + data[end:])
    # Matroska has no place for one, but in its frames.
    PICTURE.save(tmp_path / "a.jpg", icc_profile=profile(gamma))
    with av.open(tmp_path / "a.jpg") as jpeg, av.open(tmp_path / "a.mkv", "w") as copy:
        packet = next(jpeg.demux())
        packet.stream = copy.add_stream_from_template(jpeg.streams.video[0])
        copy.mux(packet)
    for name in ("a.mp4", "a.mkv"):
        assert described(tmp_path / name) == (1, transfer, [])
        assert load(tmp_path / name).format.metadata.profile == profile(gamma) * (transfer == 2)


def test_a_profile_goes_through_a_stream_to_the_outputs_that_hold_one(tmp_path):
    PICTURE.save(tmp_path / "1.png", icc_profile=profile(1.5))
    stream = videocodec.extract(videocodec.encode(tmp_path, jobs=1).data, fps_divisor=2)
    assert videocodec.info(stream)["metadata"]["icc_profile_bytes"] == len(profile())
    video = videocodec.decode(stream, scale=2, jobs=1)
    for name in ("a.mp4", "a.png", "a.mkv", "a.y4m"):
        lost = [text for text in written(tmp_path / name, video) if "colour profile" in text]
        kept = name in ("a.mp4", "a.png")
        assert load(tmp_path / name).format.metadata.profile == profile(1.5) * kept
        assert len(lost) == (not kept)


def test_a_profile_yields_to_a_low_rate(tmp_path):
    PICTURE.save(tmp_path / "1.png", icc_profile=profile(1.5))
    with pytest.warns(videocodec.CodecWarning, match="profile would take .* and is dropped"):
        result = videocodec.encode(tmp_path, bitrate="60k", jobs=1)
    assert 55_000 < result.bitrate <= 60_000
    assert "icc_profile_bytes" not in videocodec.info(result.data)["metadata"]


def test_pictures_of_differing_description_are_announced(tmp_path):
    PICTURE.save(tmp_path / "1.png")
    PICTURE.save(tmp_path / "2.png", icc_profile=profile(1))
    assert ["description changes" in text for text in described(tmp_path)[2]] == [True]


@pytest.mark.parametrize("name", ["a.mkv", "a.mp4", "a.png"])
def test_codes_that_no_standard_has_do_not_stop_the_output(tmp_path, name):
    clip = noise(frames=1)
    clip = Video(replace(clip.format, matrix=200, primaries=200, transfer=200), [*clip])
    written(tmp_path / name, clip)
    assert len(load_noting(tmp_path / name)[0]) == 1
