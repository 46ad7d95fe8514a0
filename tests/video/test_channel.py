"""Cuts for a channel, against a buffer simulated in exact arithmetic and a linear program."""

import re
import warnings
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from click.testing import CliRunner
from scipy.optimize import linprog

import videocodec
from imagecodec._base.units import parse_buffer
from imagecodec._stream.cutting import Curve, share
from videocodec import CodecWarning, Frame, InputError, Video, VideoFormat
from videocodec._cli.group import videocodec as command
from videocodec._media.synthetic import demo_clip
from videocodec._stream import VideoStream, packet_budget
from videocodec._stream.trace import load_trace
from videocodec._stream.windows import SendingWindow, even_sizes

pytestmark = pytest.mark.filterwarnings("ignore:.*last rate is taken to hold")

TICKS = np.cumsum([0, *np.random.default_rng(0).integers(1, 7, 39)]).tolist()


@pytest.fixture(scope="module")
def stream():
    """Eight GOPs at uneven times, over about 4.5 s. Those in the middle are harder."""
    luma = demo_clip(48, 32, 40).y.copy()
    luma[:15] //= 4
    luma[30:] //= 2
    format = VideoFormat(48, 32, chroma="grey", fps=Fraction(9), time_base=Fraction(1, 30))
    frames = [Frame((y,), Fraction(tick, 30)) for y, tick in zip(luma, TICKS, strict=True)]
    return videocodec.encode(Video(format, frames), quality=85, gop=5, preset="fast", jobs=1).data


def arriving(trace, start, end):
    edges = [min(start, 0), *(Fraction(time) for time, _ in trace[1:]), max(end, trace[-1][0])]
    spans = zip(pairwise(edges), trace, strict=True)
    return sum(rate * max(0, min(b, end) - max(a, start)) for (a, b), (_, rate) in spans)


def margins(cut, trace, seconds=None, bits=None, extra_for=None, extra=0):
    """The bytes left in the buffer as each GOP leaves it. `extra` are added to one GOP."""
    facts = videocodec.info(cut)
    duration = Fraction(facts["seconds"])

    def capacity(time):
        if bits:
            return bits
        mean = arriving(trace, 0, duration) / duration
        return min(seconds * mean, arriving(trace, time - seconds, time))

    header = len(cut) - sum(gop["bytes"] for gop in facts["gops"])
    now, level, left = 0, capacity(0) * Fraction(9, 10) - 8 * header, []
    for index, gop in enumerate(facts["gops"]):
        time = Fraction(TICKS[gop["first"] * facts["fps_divisor"]], 30)
        level = min(level + arriving(trace, now, time), capacity(time))
        level -= 8 * (gop["bytes"] + extra * (index == extra_for))
        now = time
        left.append(level / 8)
    return left


def gop_sizes(cut):
    return [gop["bytes"] for gop in videocodec.info(cut)["gops"]]


def rate_of(stream):
    return int(videocodec.info(stream)["bitrate"])


def test_a_buffer_holds_where_the_average_alone_underflows(stream):
    rate = rate_of(stream) // 2
    plain = videocodec.extract(stream, bitrate=rate)
    cut = videocodec.extract(stream, bitrate=rate, buffer="800ms")
    assert min(margins(plain, [(0, rate)], Fraction(4, 5))) < 0
    assert min(margins(cut, [(0, rate)], Fraction(4, 5))) >= 0
    assert 0.95 * rate <= rate_of(cut) <= rate
    decoded = videocodec.decode(stream, bitrate=rate, buffer="800ms")
    np.testing.assert_array_equal(decoded.y, videocodec.decode(cut).y)


def test_an_ample_channel_changes_nothing(stream):
    rate = rate_of(stream) // 2
    plain = videocodec.extract(stream, bitrate=rate)
    assert videocodec.extract(stream, bitrate=rate, buffer="1min") == plain
    assert videocodec.extract(stream, bitrate=rate, trace=[(0, "9M")], buffer="1s") == plain
    assert videocodec.extract(stream, trace=[(0, "9M")], buffer="1s") == stream


@pytest.mark.parametrize("seed", range(40))
def test_any_trace_is_met_and_filled(stream, seed):
    random, top = np.random.default_rng(seed), rate_of(stream)
    times = [0, *np.cumsum(random.integers(1, 6, 6) / 4).tolist()]
    trace = [(time, int(top * random.uniform(0.3, 1.1))) for time in times]
    quarters, divisor = int(random.integers(4, 12)), int(random.choice([1, 1, 2, 8]))
    size = {"seconds": Fraction(quarters, 4)} if seed % 2 else {"bits": top * quarters // 8}
    buffer = f"{quarters / 4}s" if seed % 2 else f"{size['bits']}bit"
    bitrate = None if seed % 3 else top // 2
    whole = gop_sizes(videocodec.extract(stream, fps_divisor=divisor))
    options = {"trace": trace, "buffer": buffer, "bitrate": bitrate, "fps_divisor": divisor}
    cut = videocodec.extract(stream, **options)
    assert min(margins(cut, trace, **size)) >= 0
    facts, packet = videocodec.info(cut), 24  # fewer bytes may not hold a packet with any code
    unspent = bitrate * facts["seconds"] / 8 - len(cut) if bitrate else np.inf
    assert unspent >= 0
    if bitrate and facts["index_bytes"]:  # The index need not fill the room that is kept for it.
        header, count = VideoStream(cut).header, len(facts["gops"])
        unspent = packet_budget(header, count, bitrate) - sum(gop_sizes(cut))
    for index, kept in enumerate(gop_sizes(cut)):
        overfull = min(margins(cut, trace, **size, extra_for=index, extra=packet)) < 0
        assert overfull or unspent < packet or whole[index] - kept < packet


def best_slopes(curves, windows, budget):
    """Lower one slope for all the GOPs; fix those that a linear program cannot enlarge; repeat."""
    count = len(curves)
    runs = [(i, j) for j in range(count) for i in range(j + 1)]
    rows = np.array([[i <= k <= j for k in range(count)] for i, j in runs] + [[1] * count], float)
    limits = np.array([windows[j].closes - windows[i].opens for i, j in runs] + [budget])
    slopes, free = np.zeros(count), np.ones(count, bool)

    def sizes(slope):
        levels = np.where(free, slope, slopes)
        return np.array([curve.size_at(s) for curve, s in zip(curves, levels, strict=True)])

    while free.any():
        low, high = 0, 200
        for _ in range(45):
            middle = (low + high) / 2
            low, high = (low, middle) if all(rows @ sizes(middle) <= limits) else (middle, high)
        slopes[free] = high
        bounds = [(size, c.sizes[0]) for size, c in zip(sizes(high), curves, strict=True)]
        for k in np.flatnonzero(free):
            most = -linprog(-np.eye(count)[k], rows, limits + 1e-6, bounds=bounds).fun
            free[k] = most > bounds[k][0] + 1e-3
    return slopes


@pytest.mark.parametrize("seed", range(25))
def test_sizes_are_as_even_as_a_linear_program_makes_them(seed):
    random = np.random.default_rng(seed)
    curves = [
        Curve(np.sort(random.uniform(20, 120, 4)), np.cumsum(random.integers(1, most, 4))[::-1])
        for most in random.integers(200, 3000, 7)
    ]
    floors = np.array([curve.floor for curve in curves])
    closes = np.cumsum(floors + random.integers(0, 4000, 7) * random.integers(0, 2, 7))
    opens = np.maximum.accumulate(np.maximum(closes - floors - random.integers(0, 5000, 7), 0))
    windows = list(map(SendingWindow, opens.tolist(), closes.tolist()))
    budget = int(floors.sum() + random.integers(0, 12_000))
    sizes = share(curves, budget, ceilings=even_sizes(curves, windows))
    slopes = best_slopes(curves, windows, budget)
    expected = [curve.size_at(slope) for curve, slope in zip(curves, slopes, strict=True)]
    assert sizes == pytest.approx(expected, abs=3)


def refusal(stream, **options):
    with pytest.raises(InputError) as caught:
        videocodec.extract(stream, **options)
    return str(caught.value)


def test_a_buffer_under_one_gop_is_told_the_least_that_fits(stream):
    message = refusal(stream, bitrate="1M", buffer="0.4k")
    assert re.search(r"at 0.00 s: the GOP there needs \d+ bytes, and the buffer can give", message)
    kbits = float(re.fullmatch(r".*fit with --buffer (\S+)k", message)[1])
    cut = videocodec.extract(stream, bitrate="1M", buffer=f"{kbits}k")
    assert min(margins(cut, [(0, 10**6)], bits=round(1000 * kbits))) >= 0
    assert "underflows" in refusal(stream, bitrate="1M", buffer=f"{0.98 * kbits}k")


def test_a_rate_under_the_floor_is_told_when_and_what_fits(stream):
    message = refusal(stream, bitrate=f"{videocodec.info(stream)['floor'] / 2}bps", buffer="2s")
    found = re.fullmatch(r".* at \d.\d\d s: the GOPs from 0.00 s.*with --bitrate (\S+)", message)
    assert len(videocodec.decode(stream, bitrate=found[1], buffer="2s")) == 40


def test_an_outage_is_told_by_its_time(stream):
    trace = [(0, "1M"), (1, 0), (4, "1M")]
    message = refusal(stream, trace=trace, buffer="1s")
    first_late = next(tick / 30 for tick in TICKS[::5] if tick >= 60)
    assert f"underflows at {first_late:.2f} s" in message
    assert "times the trace" not in message
    assert videocodec.extract(stream, trace=trace, buffer=message.split()[-1])


def test_a_slow_trace_is_told_how_much_faster_would_fit(stream):
    message = refusal(stream, trace=[(0, 300), (2, 200)], buffer="2s")
    factor = float(re.search(r"(\S+) times the trace's rates", message)[1])
    assert videocodec.extract(stream, trace=[(0, 300 * factor), (2, 200 * factor)], buffer="2s")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"buffer": "2s"}, "give --bitrate or --trace"),
        ({"trace": [(0, 1e6)]}, "--buffer 2s"),
        *(({"bitrate": "1M", "buffer": b}, "not a buffer size") for b in (2, "2", "0s", "2x")),
        ({"trace": [], "buffer": "2s"}, "has no rows"),
        ({"trace": 5, "buffer": "2s"}, "a path or pairs"),
        ({"trace": [1e6, 2e6], "buffer": "2s"}, "row 1 of the trace"),
        ({"trace": [(0, 1e6), (1, np.nan)], "buffer": "2s"}, "row 2 of the trace"),
        ({"trace": [(0, 1e6)], "buffer": "2s", "bitrate": 100}, "floor of"),
    ],
)
def test_options_that_make_no_channel_are_refused(stream, options, cause):
    assert cause in refusal(stream, **options)


def test_buffer_sizes():
    sizes = [parse_buffer(text) for text in ("2s", "500 ms", "500k", "1.5Mbit", "2kB", "1KiB")]
    assert [size.amount for size in sizes] == [2, 0.5, 500_000, 1_500_000, 16_000, 8192]
    assert [size.in_seconds for size in sizes] == [True] * 2 + [False] * 4


def read(tmp_path, text, encoding="utf-8", duration=1):
    (tmp_path / "t.csv").write_text(text, encoding)
    with warnings.catch_warnings(record=True) as notices:
        warnings.simplefilter("always", CodecWarning)
        trace = load_trace(tmp_path / "t.csv", duration)
    return np.column_stack([trace.times, trace.rates]), " ".join(
        str(notice.message) for notice in notices
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("time_s,rate_kbps\n0,400\n1.5,1200\n", ""),
        ("Zeit (s);Bandbreite [Mbit/s]\r\n0;0,4\r\n1,5;1,2\r\n;\r\n", ""),
        ("0s,400k\n# a tunnel, then\n1500 ms, 1.2 Mbit/s # a town", ""),
        ("Drive 7\nThroughput (kB/s)\tTime (ms)\n50\t0\n150\t1500", ""),
        ("time,rate\ns,KBPS\n0,400\n1.5,1200", ""),
        ("#timeMs,bitrateKbps\n0,400\n1500,1200", ""),
        ("# time_s,rate_kbps\n0,400\n1.5,1200", ""),
        ('"# time_s","rate_kbps",\r"0","400",\r"1.5","1200",', ""),
        ("# Drive 7\n# time (ms)  rate [Mbit/s]\n0 0.4\n1500 1.2", ""),
        ("## Mbit/s time(s)\n0.4\t0\n1.2\t1.5", ""),
        ("# the rate, over time\n0s,400k\n1.5s,1200k", ""),
        ("t;bits per second\n0:00;400.000\n0:00:01,5;1.200.000", ""),
        ('time (s),bit/s\n0,"400,000"\n1.5,"1,200,000"', ""),
        ("0 4e5\n1.5   1.2e6", "times as s and rates as bit/s"),
        ("0;400k\n1,5;1,2M", "with times as s;"),
        ("time_s,rate\n0,400000\n1.5,1200000", "with rates as bit/s"),
        ("time_s,bytes\n0,50000\n1.5,150000", "each second"),
        ("rtt_ms,time_s,kbps\n9,0,400\n8,1.5,1200", "time_s and kbps are used"),
        ("time_s,kbps\n1700000000,400\n1700000001.5,1200", "begins at 1700000000 s"),
    ],
)
def test_a_trace_is_read_as_people_write_it(tmp_path, text, notice, encoding):
    rows, notices = read(tmp_path, text, encoding)
    np.testing.assert_allclose(rows, [(0, 400_000), (1.5, 1_200_000)])
    assert notice in notices if notice else not notices


def test_a_trace_shorter_than_the_clip_gets_a_notice(tmp_path):
    assert not read(tmp_path, "0s,1M\n1s,2M", duration=2)[1]
    assert "ends at 1 s and the clip at 9.00 s" in read(tmp_path, "0s,1M\n1s,2M", duration=9)[1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "has no rows"),
        ("0,fast\n1,200k", "line 1: the rate is 'fast'"),
        ("0,1M\n#DIV/0!,2M", "line 2: the time is '#DIV/0!'"),
        ("time,rate\n0,\n1,", "line 2: the rate is ''"),
        ("0,1M\n1", "line 2: the rate is ''"),
        ("0,1M\n1,2s", "line 2: the rate is '2s'"),
        ("0,1M\n1,-5k", "line 2: -5000 bit/s"),
        ("0,1M\n2,1M\n1,1M", "line 3: the time goes back"),
        ("2,1M\n2,2M", "all have one time"),
        ("0,250,000", "line 1 has more than 2 cells"),
        ("0;250.000", "decimal mark or a thousands separator"),
        ("duration,kbps\n1,400\n2,300", "time at which a rate begins"),
        ("time,up_kbps,down_kbps\n0,1,2", "one for the rate"),
    ],
)
def test_a_doubtful_trace_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


@pytest.mark.filterwarnings("ignore:.*holds no")
@pytest.mark.parametrize(("verb", "name"), [("extract", "out.mtpv"), ("decode", "out.y4m")])
def test_the_commands_take_a_trace_and_never_replace_it(stream, tmp_path, verb, name):
    source, trace, out = tmp_path / "in.mtpv", tmp_path / f"trace_{name}", tmp_path / name
    rate = rate_of(stream) // 2
    source.write_bytes(stream)
    trace.write_text(f"time_s,bps\n0,{rate}\n")
    line = [verb, str(source), "--trace", str(trace), "--buffer", "1s", "--force", "-o"]
    assert CliRunner().invoke(command, [*line, str(out)]).exit_code == 0
    cut = videocodec.extract(stream, trace=[(0, rate)], buffer="1s")
    getattr(videocodec, verb)(cut, tmp_path / f"expected_{name}")
    assert out.read_bytes() == (tmp_path / f"expected_{name}").read_bytes()
    assert "also an input" in str(CliRunner().invoke(command, [*line, str(trace)]).exception)
