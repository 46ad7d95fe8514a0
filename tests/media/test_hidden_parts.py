"""What a file holds but does not show, or lacks: borders, transparency and missing pictures."""

import struct

import av
import numpy as np
import pytest
from media.clips import encoded, film, load, load_noting, piped
from PIL import ExifTags, Image

from imagecodec import CodecWarning
from imagecodec._still.pictures.files import read_picture
from videocodec._media.ffmpeg import matroska
from videocodec._media.pictures.orientation import upright


def with_aperture(path, name, width, height, across=0, down=0):
    """A copy of a MOV or MP4 whose track shows so many pixels, so far from its centre."""
    data = path.read_bytes()
    box = b"clap" + struct.pack(">8i", width, 1, height, 1, across, 1, down, 1)
    at = data.rindex(b"pasp") - 4
    grown = bytearray(data[:at] + (4 + len(box)).to_bytes(4) + box + data[at:])
    start = data.rindex(b"moov")
    for parent in b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd", b"avc1":
        start = data.index(parent, start)
        size = int.from_bytes(data[start - 4 : start]) + 4 + len(box)
        grown[start - 4 : start] = size.to_bytes(4)
    path.with_name(name).write_bytes(grown)
    return path.with_name(name)


def square(stream):
    stream.codec_context.sample_aspect_ratio = 1


@pytest.mark.parametrize("suffix", ["mov", "mp4"])
def test_a_clean_aperture_is_all_that_is_read(tmp_path, suffix):
    path = film(tmp_path / f"a.{suffix}", stamps=range(3), prepare=square)
    whole = load(path)
    video, told = load_noting(with_aperture(path, f"b.{suffix}", 48, 32, 4, -2))
    assert np.array_equal(video.y, whole.y[:, 6:38, 12:60])
    assert np.array_equal(video.v, whole.v[:, 3:19, 6:30])
    assert ["from 64x48 to 48x32" in text for text in told] == [True]
    assert av.logging.get_level() is None


def test_a_crop_comes_before_the_rotation(tmp_path):
    def turn(stream):
        square(stream)
        stream.set_display_rotation(90)

    path = film(tmp_path / "a.mov", stamps=range(1), prepare=turn)
    video = load(with_aperture(path, "b.mov", 48, 32, 4, -2))
    _, [shown] = upright(video.format, video)
    assert np.array_equal(shown.planes[0], np.rot90(load(path).y[0, 6:38, 12:60]))


def avif_with_aperture(path, *aperture):
    """A grey AVIF of 64x48, and its pixels. The box takes the place of one for a rotation."""
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = 3
    Image.fromarray(np.uint8(np.add.outer(np.arange(48) * 3, np.arange(64)))).save(path, exif=exif)
    with Image.open(path) as image:
        whole = np.asarray(image.convert("L"))
    data = bytearray(path.read_bytes())
    at = data.index(b"irot") - 4
    box = struct.pack(">I4s8i", 40, b"clap", *(n for term in aperture for n in (term, 1)))
    data[at : at + 9] = box
    sizes = [data.index(parent) - 4 for parent in (b"meta", b"iprp", b"ipco")]
    for at in *sizes, data.index(b"iloc") + 18:  # the last is where the coded picture lies
        data[at : at + 4] = (int.from_bytes(data[at : at + 4]) + len(box) - 9).to_bytes(4)
    path.write_bytes(data)
    return whole


def test_an_avif_is_cropped_as_a_still_as_a_clip_and_in_a_folder(tmp_path):
    path = tmp_path / "1.avif"
    shown = avif_with_aperture(path, 48, 32, 4, -2)[6:38, 12:60]
    with pytest.warns(CodecWarning, match="from 64x48 to 48x32"):
        assert np.array_equal(np.atleast_3d(read_picture(path))[..., 0], shown)
    for source in path, tmp_path:
        assert np.array_equal(load(source).y[0], shown)


def test_a_crop_that_does_not_fit_a_still_is_ignored(tmp_path):
    avif_with_aperture(tmp_path / "a.avif", 48, 32, 40, 0)
    with pytest.warns(CodecWarning, match="does not fit"):
        assert read_picture(tmp_path / "a.avif").shape[:2] == (48, 64)


def cropped_matroska(path, monkeypatch, **sides):
    """Its elements PixelCropBottom, Top, Left and Right go where the writer puts a display size."""
    ids = {"bottom": b"\x54\xaa", "top": b"\x54\xbb", "left": b"\x54\xcc", "right": b"\x54\xdd"}
    elements = {ids[side]: pixels.to_bytes(1) for side, pixels in sides.items()}
    monkeypatch.setattr(matroska, "_display_elements", lambda *_: elements)
    matroska.describe_track(path, None, load(path).format.metadata)


def test_an_odd_crop_in_matroska_swaps_the_fields_even_in_a_pipe(tmp_path, monkeypatch):
    def prepare(stream):
        stream.metadata["title"] = matroska.RESERVED_NAME
        stream.codec_context.options = {"x264-params": "tff=1"}
        stream.codec_context.flags |= av.codec.context.Flags.interlaced_dct

    path = film(tmp_path / "a.mkv", stamps=range(3), prepare=prepare, write_crc32="0")
    whole = load(path)
    cropped_matroska(path, monkeypatch, left=3, right=2, top=1, bottom=8)
    with piped(tmp_path / "pipe", path.read_bytes()) as pipe:
        for video in load(path), load(pipe):
            assert np.array_equal(video.y, whole.y[:, 1:40, 3:62])
            assert np.array_equal(video.u, whole.u[:, :20, 1:31])
            assert {video.format.field_order, whole.format.field_order} == {"top", "bottom"}


def test_a_title_is_never_taken_for_a_crop(tmp_path):
    def entitle(stream):
        stream.metadata["title"] = "a\n      Frame Cropping: 4/4/4/4\n"

    video, told = load_noting(film(tmp_path / "a.mkv", prepare=entitle))
    assert (video.format.width, told) == (64, [])


@pytest.mark.parametrize("last_alpha", [0, 255])
@pytest.mark.parametrize(
    ("name", "codec", "pix_fmt"),
    [
        ("a.webm", "libvpx-vp9", "yuva420p"),
        ("a.mkv", "libvpx", "yuva420p"),
        ("a.mkv", "ffv1", "yuva420p"),
        ("a.mov", "prores_ks", "yuva444p10le"),
    ],
)
def test_alpha_is_announced_if_any_frame_uses_it(tmp_path, name, codec, pix_fmt, last_alpha):
    pictures = np.full((3, 32, 32, 4), 255, np.uint8)
    pictures[-1, 8:24, 8:24, 3] = last_alpha
    frames = [av.VideoFrame.from_ndarray(p, "rgba").reformat(format=pix_fmt) for p in pictures]
    options = {"auto-alt-ref": "0"} if "vpx" in codec else {}
    path = encoded(tmp_path / name, codec, frames, options=options)
    video, told = load_noting(path)
    assert len(video) == 3
    assert ["transparency" in text for text in told] == [True] * (last_alpha == 0)


@pytest.mark.parametrize("wildcard", ["", "*"])
@pytest.mark.parametrize(
    ("names", "skipped"),
    [
        ("0001.png 0002.png 0005.png 0007.png", 3),
        ("v2_8.png v2_11.png cover.png", 2),
        ("1_left.png 3_left.bmp", 1),
        ("a1_1.png a1_2.png a2_1.png a2_4.png", 2),
        ("9.png 10.png 11.bmp", 0),
        ("1700000000033.png 1700000000066.png", 0),
    ],
)
def test_gaps_in_a_folder_are_counted(tmp_path, names, skipped, wildcard):
    for name in names.split():
        Image.new("L", (4, 4)).save(tmp_path / name)
    told = [text for text in load_noting(tmp_path / wildcard, fps=25)[1] if "numbering" in text]
    assert [f"skips {skipped};" in text for text in told] == [True] * (skipped > 0)
