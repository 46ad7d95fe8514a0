"""The emulators' traces, against what each emulator would let through."""

import json
import os
import warnings

import numpy as np
import pytest
from click.testing import CliRunner

import videocodec
from videocodec import CodecWarning, InputError
from videocodec._cli.group import videocodec as command
from videocodec._stream.trace import load_trace

SABRE = json.dumps(
    [
        {"duration_ms": 200, "bandwidth_kbps": 80, "latency_ms": 0},
        {"duration_ms": 300, "bandwidth_kbps": 40.0},
    ]
)
PENSIEVE = "0.0\t9.5\n0.2\t0.08\n0.5\t0.04\n"


@pytest.fixture
def read(tmp_path):
    def read(text, format=None, encoding="utf-8"):
        (tmp_path / "trace").write_text(text, encoding)
        with warnings.catch_warnings(record=True) as notices:
            warnings.simplefilter("always", CodecWarning)
            trace = load_trace(tmp_path / "trace", 10, format)
        return trace, " ".join(str(notice.message) for notice in notices)

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("text", "format", "notice"),
    [
        (SABRE, None, ""),
        (SABRE.replace('ms": 0', 'ms": 20'), "sabre", "latencies"),
        (PENSIEVE, None, "--trace-format pensieve"),
        ("# a bus\r\n" + PENSIEVE.replace("\t", "  "), None, "--trace-format pensieve"),
        (PENSIEVE.replace("\t", ","), "pensieve", ""),
    ],
)
def test_rates_hold_for_their_intervals_and_then_repeat(read, text, format, notice, encoding):
    trace, notices = read(text, format, encoding)
    carried = trace.carried(np.array([-1, 0.1, 0.2, 0.5, 0.6, 1.3]))
    np.testing.assert_allclose(carried, [-80_000, 8000, 16_000, 28_000, 36_000, 76_000])
    assert notice in notices if notice else not notices


def test_a_mahimahi_trace_delivers_its_packets_at_their_timestamps(read):
    stamps = np.sort(np.random.default_rng(0).integers(0, 1500, 400))
    stamps[:2] = 0
    trace, notices = read("".join(f"{stamp}\n" for stamp in stamps))
    assert "--trace-format mahimahi" in notices
    deliveries = np.concatenate([stamps + turn * stamps[-1] for turn in range(4)])
    deliveries, times = deliveries[deliveries > 0], np.arange(4000)
    expected = 12_000 * np.searchsorted(deliveries, times, side="right")
    np.testing.assert_allclose(trace.carried(times / 1000), expected, atol=0.01)
    assert trace.lead_in == expected[1000]


def test_one_timestamp_is_a_steady_channel(read):
    trace, notices = read("1\n", "mahimahi")
    np.testing.assert_allclose(trace.carried(np.array([-2, 3600])), [-24e6, 3600 * 12e6])
    assert not notices


def test_bare_columns_can_still_be_a_table(read):
    for text, format in [("0 400\n1 300\n", "table"), ("0,400\n1,300\n", None)]:
        trace, notices = read(text, format)
        assert trace.rates.tolist() == [400, 300]
        assert "rates as bit/s" in notices
        assert "--trace-format" in notices


@pytest.mark.parametrize(
    ("text", "format", "cause"),
    [
        ("400\n300\n", None, "line 2: the time goes back from 400 ms"),
        ("0\n0\n", None, "lasts no time"),
        ("1\n2.5\n", "mahimahi", "line 2: '2.5' is not a Mahimahi timestamp"),
        ("0 1.5\n", "pensieve", "needs two lines"),
        ("0 1\n2 1\n1 1\n3 1\n", None, "line 3: the time goes back"),
        ("0 1\n1 -1\n", "pensieve", "line 2: -1e"),
        ('{"segment_duration_ms": 3000}', None, "not a sabre trace"),
        ("[" * 100_000, "sabre", "not a sabre trace|not JSON"),
        (SABRE[:-1], None, "line 1 is not JSON"),
        ('[{"duration_ms": 5}]', None, "period 1 has no bandwidth_kbps"),
        (SABRE.replace("300", "-300"), None, "period 2: duration_ms is -300"),
        (SABRE.replace("80", "true"), None, "period 1: bandwidth_kbps is True"),
        ('[{"duration_ms": 0, "bandwidth_kbps": 5}]', None, "lasts no time"),
        (SABRE, "json", "choose from table, mahimahi"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_faulty_trace_is_refused(read, text, format, cause):
    with pytest.raises(InputError, match=cause):
        read(text, format)


@pytest.mark.skipif(not os.access("/dev/fd", os.R_OK), reason="pipes have no paths here")
@pytest.mark.parametrize(
    ("text", "format"), [("0s,80k", None), (SABRE, "sabre"), (PENSIEVE, "pensieve")]
)
def test_a_trace_can_come_through_a_pipe(text, format):
    reading, writing = os.pipe()
    os.write(writing, text.encode())
    os.close(writing)
    assert load_trace(f"/dev/fd/{reading}", 1, format).rates[0] == 80_000
    os.close(reading)


def test_the_commands_cut_for_a_trace_in_a_named_format(layered, tmp_path):
    source, trace = tmp_path / "s.mtpv", tmp_path / "trace"
    source.write_bytes(layered.data)
    trace.write_text(PENSIEVE.replace("\t", ","))
    options = ["--trace", str(trace), "--trace-format", "pensieve", "--buffer", "400ms", "-o"]
    for verb, name in [("extract", "cut.mtpv"), ("decode", "cut.y4m")]:
        line = [verb, str(source), *options, str(tmp_path / name)]
        assert CliRunner().invoke(command, line).exit_code == 0
    pairs = [(0, "80k"), (0.2, "40k"), (0.5, "80k"), (0.7, "40k")]
    expected = videocodec.extract(layered.data, trace=pairs, buffer="400ms")
    assert (tmp_path / "cut.mtpv").read_bytes() == expected != layered.data
    with pytest.raises(InputError, match="describes a --trace"):
        videocodec.extract(layered.data, trace_format="sabre")
