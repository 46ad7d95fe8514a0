"""What the name of a raw file says, and the notice for what it does not."""

from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest
from media.clips import load, load_noting, noise, samples

from imagecodec._base.errors import InputError
from videocodec._media.raw.names import RawName

# A name, then its size, rate and pixel format. A ? marks a guess, and - what is not said.
NAMES = """
foreman_cif.yuv                                       352x288    -       yuv420p?
akiyo.qcif                                            176x144    -       yuv420p?
pacific.yuv                                           -          -       yuv420p?
take_24.yuv                                           -          -       yuv420p?
bus_qcif_7.5fps.yuv                                   176x144    7.5     yuv420p?
CREW_4CIF30.yuv                                       704x576    30      yuv420p?
park_joy_422_1080p50.yuv                              1920x1080  50      yuv422p?
720p5994_stockholm_ter.yuv                            1280x720   59.94   yuv420p?
1080i25_parkrun_ter.yuv                               1920x1080  25      yuv420p?
match_1080i50.yuv                                     1920x1080  25?     yuv420p?
BlueSky_360p25.yuv                                    -          25      yuv420p?
niklas_1280_720_30.yuv                                1280x720?  30      yuv420p?
BasketballDrill_832x480_50.yuv                        832x480    50      yuv420p?
BQSquare_416x240_60_qp_22.yuv                         416x240    60      yuv420p?
NebutaFestival_2560x1600_60_10bit_crop.yuv            2560x1600  60      yuv420p10le?
Tango2_3840x2160_60fps_10bit_420.yuv                  3840x2160  60      yuv420p10le
Hurdles_1920x1080p_50_10b_pq_709_ct2020_420_rev1.yuv  1920x1080  50      yuv420p10le
Beauty_1920x1080_120fps_420_8bit_YUV.yuv              1920x1080  120     yuv420p
Crosswalk_3840x2160_5994fps_10bit_420.yuv             3840x2160  59.94   yuv420p10le
Aerial3200_1920x1080_5994_8bit_420.yuv                1920x1080  59.94   yuv420p
Spreadsheet_1920x1080_30fps_8bit_420_130f.yuv         1920x1080  30      yuv420p
src01_hrc00_576x324.yuv422p10le.yuv                   576x324    -       yuv422p10le
src5_ref__625.yuv                                     720x576    25      uyvy422
src15_ref__525.yuv                                    720x486    29.97   uyvy422
a_416x240_50Hz_8b_P420.yuv                            416x240    50      yuv420p
a_416x240_50_10_444.yuv                               416x240    50      yuv444p10le
a_416x240_12.yuv                                      416x240    12?     yuv420p?
a_416x240_1.yuv                                       416x240    -       yuv420p?
a_64x48p29.97_i420.yuv                                64x48      29.97   yuv420p
a_64x48_59_94_fps_I444.yuv                            64x48      59.94   yuv444p
a_64x48_30000_1001fps_gray.yuv                        64x48      29.97   gray
a.64x48.25fps.420p10.yuv                              64x48      25      yuv420p10le
a 64×48@24, 10-bit 422.yuv                            64x48      24      yuv422p10le
foreman352x288_50p_yuv420p.yuv                        352x288    50      yuv420p
a_w64_h48_fps25_y8.yuv                                64x48      25      gray
a_64x48_50fps10bit420.yuv                             64x48      50      yuv420p10le
a_420x400_25_400_16bit_be.yuv                         420x400    25      gray16be
a_64x48_25_yuv420p_10bit.yuv                          64x48      25      yuv420p10le
a_64x48_25_100_frames_yuvj420p.yuv                    64x48      25      yuvj420p
a_64x48_100_frames.nv21                               64x48      -       nv21
grey_wolf_25_takes_64x48.yuv                          64x48      -       yuv420p?
earl_grey_25_64x48.yuv                                64x48      25?     gray?
a_1920x1080_to_960x540_50fps_25fps.yuv                1920x1080? 50?     yuv420p?
"""


@pytest.mark.parametrize("line", NAMES.strip().splitlines(), ids=lambda line: line.split()[0])
def test_names_are_understood(line):
    name, *expected = line.rsplit(maxsplit=3)
    for spelt in (name, name.upper()):
        said = RawName(spelt)
        shown = zip(
            (said.size, said.fps, said.pix_fmt),
            (lambda size: f"{size[0]}x{size[1]}", lambda fps: f"{float(fps):.4g}", str),
            strict=True,
        )
        assert [show(r.value) + "?" * r.guessed if r else "-" for r, show in shown] == expected


@pytest.mark.parametrize(
    "words", ["64x48 50fps 10bit 422", "64x48 50 10b 422", "64x48 50 yuv422p10le"]
)
def test_words_come_in_any_order(words):
    for order in permutations(words.split()):
        said = RawName(f"clip_{'_'.join(order)}.yuv")
        assert (said.size.value, said.fps.value, said.pix_fmt.value) == (
            (64, 48),
            50,
            "yuv422p10le",
        )


def semi_planar(y, u, v):
    return [y, np.dstack([u, v])]


def packed(*order):
    return lambda y, u, v: [np.dstack([(y[:, ::2], y[:, 1::2], u, v)[n] for n in order])]


@pytest.mark.parametrize(
    ("word", "chroma", "depth", "store"),
    [
        ("NV12", "420", 8, semi_planar),
        ("nv21", "420", 8, lambda y, u, v: semi_planar(y, v, u)),
        ("nv16", "422", 8, semi_planar),
        ("nv24", "444", 8, semi_planar),
        ("P010", "420", 10, lambda *planes: [p << 6 for p in semi_planar(*planes)]),
        ("p210be", "422", 10, lambda *planes: [(p << 6).byteswap() for p in semi_planar(*planes)]),
        ("YV12", "420", 8, lambda y, u, v: [y, v, u]),
        ("yvu444p12le", "444", 12, lambda y, u, v: [y, v, u]),
        ("UYVY", "422", 8, packed(2, 0, 3, 1)),
        ("yuy2", "422", 8, packed(0, 2, 1, 3)),
        ("yvyu422", "422", 8, packed(0, 3, 1, 2)),
        ("y210", "422", 10, lambda *planes: [packed(0, 2, 1, 3)(*planes)[0] << 6]),
        ("yuv420p10be", "420", 10, lambda *planes: [p.byteswap() for p in planes]),
        ("gray9be", "grey", 9, lambda y: [y.byteswap()]),
        ("gray12le", "grey", 12, lambda y: [y]),
    ],
)
def test_the_layout_in_a_name_is_read_exactly(tmp_path, word, chroma, depth, store):
    clip = noise(chroma=chroma, depth=depth, fps=50)
    path = tmp_path / f"cam_{word}_18x14p50.yuv"
    path.write_bytes(b"".join(part.tobytes() for frame in clip for part in store(*frame.planes)))
    video, told = load_noting(path)
    assert (video.format, samples(video), told) == (clip.format, samples(clip), [])


@pytest.mark.parametrize(
    "word", ["v210", "vyuy", "nv61", "rgb", "444_packed", "yuv420pUVI", "yuv420sp", "nv12_10bit"]
)
def test_other_layouts_are_refused_until_pix_fmt_is_given(tmp_path, word):
    path = tmp_path / f"cam_18x14_25_{word}.yuv"
    path.write_bytes(samples(noise(frames=4)))
    with pytest.raises(InputError, match="--pix-fmt"):
        load(path)
    assert samples(load(path, pix_fmt="yuv420p")) == samples(noise(frames=4))


@pytest.mark.parametrize(
    ("name", "options", "assumed"),
    [
        ("a_18x14.yuv", {}, "yuv420p (--pix-fmt) and 30 frames/s (--fps)"),
        ("a_18x14.yuv", {"fps": 25}, "yuv420p (--pix-fmt)"),
        ("a_18x14_i420.yuv", {}, "30 frames/s (--fps)"),
        ("a.bin", {"size": "18x14", "pix_fmt": "nv12"}, "30 frames/s (--fps)"),
        ("a_18x14.yuv", {"fps": 25, "pix_fmt": "yuv420p"}, None),
    ],
)
def test_what_is_assumed_gets_one_notice(tmp_path, name, options, assumed):
    (tmp_path / name).write_bytes(samples(noise()))
    told = load_noting(tmp_path / name, **options)[1]
    assert [text.partition("; assumed ")[2] for text in told] == ([assumed] if assumed else [])


@pytest.mark.parametrize("name", ["a_18x14_60fps_420.yuv", "a_18x14_10_420.yuv"])
@pytest.mark.parametrize("depth", [8, 10])
def test_the_samples_tell_a_depth_that_the_name_does_not(tmp_path, name, depth):
    clip = noise(frames=4, depth=depth)
    (tmp_path / name).write_bytes(samples(clip))
    video, told = load_noting(tmp_path / name)
    assert (video.format.depth, samples(video), len(told)) == (depth, samples(clip), 1)


def test_colour_and_scan_in_a_name_become_tags(tmp_path):
    path = tmp_path / "a_18x14i2997_10b_pq_709_ct2020_420.yuv"
    path.write_bytes(samples(noise(depth=10)))
    tags = {"matrix": 9, "primaries": 9, "transfer": 16, "field_order": "top"}
    assert load(path).format == noise(depth=10, fps=Fraction(30000, 1001), **tags).format
