import subprocess
import sys
from fractions import Fraction
from itertools import accumulate, pairwise, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from imagecodec._base.errors import InputError, StreamError
from imagecodec._stream.byte_reader import ByteReader, varints
from videocodec._media.format import VideoFormat
from videocodec._stream.gop.times import pack_times, unpack_times
from videocodec._stream.tags import pack_format, read_format

CIF = VideoFormat(352, 288, fps=Fraction(30000, 1001))
ratios = st.builds(Fraction, st.integers(1, 90000), st.integers(1, 90000))
formats = st.builds(
    VideoFormat,
    width=st.integers(1, 8192),
    height=st.integers(1, 4352),
    chroma=...,
    depth=st.integers(8, 12),
    fps=ratios,
    pixel_aspect=st.none() | ratios,
    time_base=st.none() | ratios,
    siting=...,
    colour_range=...,
    matrix=st.integers(0, 255),
    primaries=st.integers(0, 255),
    transfer=st.integers(0, 255),
    field_order=...,
    rotation=st.sampled_from([0, 90, 180, 270]),
    mirrored=...,
)


@given(formats)
def test_a_format_comes_back_from_its_bytes(format):
    reader = ByteReader(pack_format(format) + b"next")
    assert read_format(reader) == format
    assert reader.rest() == b"next"


def test_plain_cif_takes_eleven_bytes():
    assert len(pack_format(CIF)) == 11


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ((0, 288, 1, 30, 1, 0), "width"),
        ((352, 8193, 1, 30, 1, 0), "height"),
        ((8192, 8192, 1, 30, 1, 0), "8192x8192"),
        ((352, 288, 20, 30, 1, 0), "sample format is 20"),
        ((352, 288, 1, 30, 0, 0), "frame rate"),
        ((352, 288, 1, 30, 1, 1 << 10), "mask"),
        ((352, 288, 1, 30, 1, 1 << 8, 4), "rotation"),
        ((352, 288, 1, 30, 1, 1), "past the end"),
    ],
)
def test_a_bad_header_names_its_fault(fields, cause):
    with pytest.raises(StreamError, match=cause):
        read_format(ByteReader(varints(*fields)))


def test_scaled_and_slowed():
    assert CIF.scaled(0.6).plane_shapes == ((173, 211), (87, 106), (87, 106))
    assert CIF.scaled(1e-9).plane_shapes == ((1, 1),) * 3
    assert CIF.slowed(4).fps == Fraction(7500, 1001)
    assert VideoFormat(8, 8, field_order="top").scaled(0.5).field_order == "progressive"
    for factor in (0, -1, float("nan"), float("inf"), 30):
        with pytest.raises(InputError):
            CIF.scaled(factor)


def test_even_times_take_no_bytes():
    even = [index / CIF.fps for index in range(64, 96)]
    assert pack_times(CIF, 64, even) == b""
    assert unpack_times(CIF, 64, 32, b"") == even


def test_a_gop_after_a_dropped_frame_takes_few_bytes():
    assert 0 < len(pack_times(CIF, 64, [index / CIF.fps for index in range(65, 97)])) <= 10


@given(st.lists(st.integers(1, 5000), min_size=1, max_size=64), st.integers(1, 10**6))
def test_uneven_times_come_back(steps, clock):
    times = [Fraction(tick, clock) for tick in accumulate(steps)]
    assert unpack_times(CIF, 7, len(times), pack_times(CIF, 7, times)) == times


def test_times_that_do_not_rise_are_refused():
    with pytest.raises(InputError, match="must rise"):
        pack_times(CIF, 0, [Fraction(1), Fraction(1)])


@pytest.mark.parametrize("count", [1, 2, 3])
def test_any_bytes_give_rising_times_or_a_stream_error(count):
    def by_the_specification(clock, first, *runs):
        steps, repeats = runs[::2], runs[1::2]
        if len(runs) % 2 or 0 in runs or sum(repeats) != count - 1 or not 0 < clock <= 2**32:
            return None
        ticks = accumulate(
            [first, *(s for s, n in zip(steps, repeats, strict=True) for _ in range(n))]
        )
        times = [Fraction(tick, clock) for tick in ticks]
        return times if times[-1] <= 2**30 else None

    accepted = 0
    for fields in (f for n in range(2, 7) for f in product([0, 1, 2, 2**31, 2**62], repeat=n)):
        try:
            times = unpack_times(CIF, 0, count, varints(*fields))
        except StreamError:
            times = None
        assert times == by_the_specification(*fields), fields
        if times:
            accepted += 1
            assert all(0 <= earlier < later for earlier, later in pairwise(times))
    assert accepted >= 10


def test_headers_and_y4m_need_no_heavy_library():
    script = (
        "import sys; from videocodec._media import reader, writer;"
        "print({'av', 'numba', 'cv2', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
