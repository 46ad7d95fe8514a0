from dataclasses import replace

import numpy as np
import pytest
from streaming.frames import flipped, pixels

import videocodec
from imagecodec._stream import Curve
from videocodec import DamageWarning
from videocodec._stream import VideoStream, closed, scanning


def without_index(data):
    stream = VideoStream(data)
    return stream.header.to_bytes() + data[stream.gops[0].start :]


@pytest.mark.parametrize("name", ["tape", "three_gops", "uneven"])
@pytest.mark.parametrize("copies", [1, 9])
def test_the_index_says_what_a_scan_finds(request, name, copies):
    data = videocodec.join([request.getfixturevalue(name)] * copies)
    indexed, scanned = VideoStream(data), VideoStream(without_index(data))
    assert indexed.index
    assert not scanned.index
    moved = [
        replace(gop, start=gop.start - indexed.index_size, end=gop.end - indexed.index_size)
        for gop in indexed.gops
    ]
    assert [replace(gop, curve=None) for gop in moved] == scanned.gops
    for gop in indexed.gops:
        real = Curve.of(indexed.packets(gop))
        assert set(gop.curve.sizes) <= set(real.sizes)
        assert (gop.curve.floor, gop.curve.sizes[0]) == (real.floor, real.sizes[0])
    total = indexed.total_curve()
    for slope in np.linspace(total.slopes[0] - 2, total.slopes[-1] + 2, 50):
        assert (
            0
            <= total.size_at(slope) - sum(g.curve.size_at(slope) for g in indexed.gops) + 1e-6
            < 1.01
        )


def test_the_index_is_under_a_hundredth_at_100k_with_gops_of_a_second(clip):
    second = videocodec.encode(clip[:30], bitrate="100k", layers="auto", preset="fast", jobs=1).data
    for seconds in (2, 9, 100):
        facts = videocodec.info(videocodec.join([second] * seconds), brief=True)
        assert facts["bitrate"] == pytest.approx(100_000, rel=0.03)
        assert 0 < facts["index_bytes"] < facts["bytes"] / 100


def test_one_gop_and_tiny_gops_get_no_index(three_gops, tape):
    assert videocodec.info(videocodec.extract(three_gops, frames=16))["index_bytes"] == 0
    floor = videocodec.info(tape)["floor"]
    assert videocodec.info(videocodec.extract(tape, bitrate=floor + 1))["index_bytes"] == 0


def test_every_rate_is_met_with_the_index_counted(tape):
    facts = videocodec.info(tape)
    for rate in np.geomspace(facts["floor"] + 1, facts["bitrate"], 60).astype(int).tolist():
        assert (
            0.95 * rate
            <= videocodec.info(videocodec.extract(tape, bitrate=rate))["bitrate"]
            <= rate
        )
    assert (
        videocodec.extract(tape, bitrate=facts["bitrate"] + 1) == videocodec.extract(tape) == tape
    )


def test_a_cut_to_a_layers_rate_ends_where_the_layer_does(tape):
    facts = videocodec.info(tape)
    cut = videocodec.info(videocodec.extract(tape, bitrate=facts["layers"][1] + 1))
    for whole, kept in zip(facts["gops"], cut["gops"], strict=True):
        size = sum(subset["bytes"] for subset in whole["subsets"] if subset["layer"] <= 1)
        assert kept["bytes"] == pytest.approx(size, rel=0.1)


def test_damage_anywhere_in_the_index_costs_no_frame(tape):
    stream = VideoStream(tape)
    end = stream.gops[0].start
    for position in range(end - stream.index_size, end, 13):
        with pytest.warns(DamageWarning, match="index is damaged"):
            assert videocodec.info(flipped(tape, position))["frames"] == 44
    with pytest.warns(DamageWarning, match="index is damaged"):
        assert videocodec.extract(flipped(tape, end - 9)) == tape
    assert videocodec.extract(without_index(tape)) == without_index(tape)


@pytest.mark.parametrize("change", ["flip", "insert", "delete"])
def test_damage_to_a_gop_costs_only_that_gop(tape, change):
    at, whole = VideoStream(tape).gops[5].start + 9, pixels(videocodec.decode(tape))
    damaged = {
        "flip": flipped(tape, at),
        "insert": tape[:at] + b"noise" + tape[at:],
        "delete": tape[:at] + tape[at + 50 :],
    }[change]
    with pytest.warns(DamageWarning, match="frames 20 to 23 are lost$"):
        found = pixels(videocodec.decode(damaged))
    assert found == [*whole[:20], *[whole[19]] * 4, *whole[24:]]


def test_one_frame_and_a_brief_description_read_as_little_of_any_length(tape, monkeypatch):
    searched, find = [], scanning.find_packets
    long = videocodec.join([tape] * 16)
    monkeypatch.setattr(
        scanning, "find_packets", lambda d, p: searched.append(len(d)) or find(d, p)
    )
    facts = videocodec.info(long, brief=True)
    assert (facts["gops"], facts["gop_count"], sum(searched)) == ([], 176, 0)
    frame = videocodec.decode(long, start=44 * 9 + 5, frames=1, bitrate="300k")
    assert sum(searched) < len(tape) / 5
    assert facts == videocodec.info(long) | {"gops": []}
    assert pixels(frame) == pixels(videocodec.decode(long, bitrate="300k", frames=402))[-1:]


def test_a_header_may_not_hide_that_a_gop_is_out_of_step(three_gops):
    stream = VideoStream(videocodec.extract(three_gops, start=3))
    header = replace(stream.header, out_of_step=False).to_bytes()
    with pytest.raises(videocodec.StreamError, match="out of step"):
        videocodec.decode(header + b"".join(closed(own) for _, own in stream.sound_gops()))
