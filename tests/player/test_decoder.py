"""The player's decoder, as WebAssembly under node, against the hashes and the Python decoder."""

import gzip
import os
import re
import shutil
from dataclasses import replace
from pathlib import Path
from random import Random

import numpy as np
import pytest

import videocodec
from imagecodec._stream.envelope import seal, unseal
from imagecodec._stream.packets import SYNC, checksummed, find_packets
from tools.fuzzing import player as fuzzing
from tools.fuzzing.player import Player, Refused, cut_in, shown_by_python
from tools.fuzzing.streams import CONFORMANCE
from videocodec._stream import VideoStream, closed

pytestmark = pytest.mark.skipif(not shutil.which("node"), reason="node is not installed")

MODULE = Path(os.environ.get("MTP_DECODER_WASM", fuzzing.MODULE))
"""`player/check` names the module that it has built."""

CONVERT = re.escape("videocodec encode old.mtpv -o new.mtpv --layers auto --gop 1s")
CRC_BYTES = 4


@pytest.fixture(scope="module")
def player():
    with Player(MODULE) as own:
        yield own


def stream(name, version=3):
    return (CONFORMANCE / f"v{version}" / f"{name}.mtpv").read_bytes()


def hashes(name):
    return (CONFORMANCE / "v3" / f"{name}.sha256").read_text().split()


def scanned(player, data):
    player.call("open", data)
    return player.call("scan", data)


def first_gop(player, data):
    row = scanned(player, data)["rows"][0]
    return data[row["start"] : row["end"]]


def flipped(data, at):
    return data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]


def fed_as_asked(player, method, data):
    """The result of a method that is given only the prefixes that it asks for, and the longest."""
    length = 0
    while isinstance(reply := player.call(method, data[:length]), int):
        assert reply > length
        length = reply
    return reply, length


@pytest.mark.parametrize("name", sorted(path.stem for path in CONFORMANCE.glob("v3/*.mtpv")))
def test_conformance(player, name):
    if videocodec.info(stream(name))["profile"] == "main":
        assert player.show(stream(name))[1:] == (hashes(name), False)
    else:
        with pytest.raises(Refused, match=f"extended profile.*{CONVERT}"):
            player.call("open", stream(name))


def test_the_module_is_small_and_names_no_folder_of_its_builder():
    module = MODULE.read_bytes()
    assert len(gzip.compress(module)) < 500_000
    # Rust's own sources are named by folders that are the same on every machine.
    paths = set(re.findall(rb"[\w/.-]+\.rs\0", module))
    assert {path.split(b"/")[1] for path in paths if path.startswith(b"/")} <= {b"rustc", b"rust"}


@pytest.mark.parametrize("name", ["auto_layers", "dense_layers", "sketched", "stamped"])
def test_a_prefix_of_a_gop_gives_the_frames_of_the_cut_that_ends_there(player, name):
    gop, chance = first_gop(player, stream(name)), Random(name)
    envelope = VideoStream(stream(name)).header.to_bytes()
    packets, _, ends = zip(*find_packets(gop, 0), strict=True)
    for packet in [packets[0], *chance.choices(packets, k=5)]:
        *earlier, last = packet.segments[: chance.randint(1, len(packet.segments))]
        segments = [*earlier, last[: chance.randrange(len(last) + 1)]]
        missing = len(b"".join(packet.segments)) - len(b"".join(segments))
        if segments[-1] == last:
            cut = closed([*packets[: packet.index], replace(packet, segments=tuple(segments))])
        else:
            cut = cut_in(packets, packet.index, segments)
        shown = player.show_gop(gop[: ends[packet.index] - CRC_BYTES - missing])
        assert shown == shown_by_python(envelope + cut)


def test_no_prefix_is_damaged_and_the_floor_is_long_enough(player):
    data = stream("format_420_8")
    gop, floor = first_gop(player, data), scanned(player, data)["rows"][0]["curve"]["sizes"][0]
    assert not any(player.call("parse", gop[:end])["damage"] for end in range(floor, len(gop)))
    assert player.show_gop(gop[:-CRC_BYTES]).digests == hashes("format_420_8")
    with pytest.raises(Refused, match="first packet"):
        player.call("parse", gop[:8])


@pytest.mark.parametrize("name", ["linear", "joined", "cut_fps_2", "tagged", "stamped"])
@pytest.mark.parametrize("halvings", [1, 2])
def test_lower_frame_rates(player, name, halvings):
    expected = shown_by_python(stream(name), fps_divisor=1 << halvings)
    assert player.show(stream(name), halvings).matches(expected)


def test_the_frame_rate_falls_no_lower_than_an_eighth(player):
    assert player.show(stream("cut_fps_4"), halvings=3).digests == hashes("cut_fps_8")


def test_frames_may_be_made_in_any_order(player):
    player.call("parse", first_gop(player, stream("long_gop")))
    order = Random(0).choices(range(150), k=60)
    assert player.call("digests", *order) == [hashes("long_gop")[index] for index in order]
    with pytest.raises(Refused, match="no such frame"):
        player.call("digests", 150)


def test_the_header_is_read_from_as_few_bytes_as_it_has(player):
    header, length = fed_as_asked(player, "open", stream("tagged"))
    assert header == {
        "envelopeBytes": length,
        "width": 20,
        "height": 14,
        "chroma": "420",
        "depth": 8,
        "planes": [{"width": 20, "height": 14}, *[{"width": 10, "height": 7}] * 2],
        "rate": [30000, 1001],
        "frames": 6,
        "halvings": 0,
        "outOfStep": False,
        "origin": None,
        "indexed": False,
        "pixelAspect": [12, 11],
        "tick": [1, 90],
        "siting": "left",
        "range": "limited",
        "matrix": 6,
        "primaries": 1,
        "transfer": 14,
        "fieldOrder": "bottom first",
        "rotation": 270,
        "mirrored": True,
    }
    header = player.call("open", stream("joined_fps_2"))
    assert (header["halvings"], header["outOfStep"], header["origin"]) == (1, True, [1, 6])
    assert player.call("open", stream("open_ended"))["frames"] is None


def test_uneven_times(player):
    rows = scanned(player, stream("tagged"))["rows"]
    assert player.show(stream("tagged")).times == [tick / 90 for tick in (0, 3, 6, 7, 14, 16)]
    assert [row["endTime"] for row in rows] == pytest.approx([14 / 90, 16 / 90 + 1001 / 30000])


@pytest.fixture(scope="module")
def deep_index():
    """Over 64 GOPs, so that the index has three levels, whose frames are unevenly spaced."""
    opened = VideoStream(stream("tagged"))
    data = opened.header.to_bytes()
    for *packets, last in map(opened.packets, opened.gops):
        # Only a stream that is large enough gets an index.
        padded = (last.segments[0] + bytes(1000), *last.segments[1:])
        data += closed([*packets, replace(last, segments=padded)])
    return videocodec.join([data] * 35)


@pytest.mark.parametrize("name", ["linear", "trimmed", "joined", "indexed", "deep"])
def test_the_index_and_a_scan_find_the_gops_that_info_lists(player, name, deep_index):
    data = deep_index if name == "deep" else stream(name)
    info, scan = videocodec.info(data), scanned(player, data)
    summary, length = fed_as_asked(player, "summary", data)
    assert length <= summary["gopStart"] == scan["rows"][0]["start"]
    assert (summary["gops"], summary["streamBytes"]) == (info["gop_count"], len(data))
    assert len(summary["layerBytes"]) == len(info["layers"])

    leaves = list(player.leaves(data, summary["rows"]))
    listed = [(gop["first"], gop["frames"], gop["bytes"]) for gop in info["gops"]]
    assert [(row["first"], row["count"], row["end"] - row["start"]) for row in leaves] == listed
    for leaf, found in zip(leaves, scan["rows"], strict=True):
        assert all(leaf[key] == found[key] for key in ("first", "count", "time", "start", "end"))
        own, others = (dict(zip(*row["curve"].values(), strict=True)) for row in (leaf, found))
        # The index's floor is a packet of its own, whereas a scan's is a prefix of packet 0.
        assert all(abs(size - others[slope]) <= CRC_BYTES for slope, size in own.items())

    total = summary["totalCurve"]
    curves = [(row["curve"]["slopes"][::-1], row["curve"]["sizes"][::-1]) for row in leaves]
    sizes = sum(np.interp(total["slopes"], *curve) for curve in curves)
    assert total["sizes"] == pytest.approx(sizes, abs=1.001)
    assert scan["totalCurve"]["sizes"][-1] == total["sizes"][-1]


def test_a_damaged_index_is_refused_and_costs_no_frames(player):
    data = stream("indexed")
    player.call("open", data)
    summary = player.call("summary", data)
    with pytest.raises(Refused, match="index is invalid"):
        player.call("summary", flipped(data, summary["rootStart"] + 1))
    damaged = flipped(data, summary["rows"][1]["child"]["start"])
    with pytest.raises(Refused, match="index is invalid"):
        list(player.leaves(damaged, summary["rows"]))
    assert player.show(damaged)[1:] == (hashes("indexed"), False)


@pytest.mark.parametrize("place", [2, 3, 30], ids=["length", "second byte of length", "segment"])
def test_damage_keeps_the_packets_before_it(player, place):
    gop = first_gop(player, stream("auto_layers"))
    start = [start for _, start, _ in find_packets(gop, 0)][3]
    shown = player.show_gop(flipped(gop, start + place))
    assert shown[1:] == (player.show_gop(gop[:start]).digests, True)


def test_an_invalid_packet_ends_a_gop_even_if_a_sound_copy_follows(player):
    gop = first_gop(player, stream("auto_layers"))
    start = [start for _, start, _ in find_packets(gop, 0)][3]
    without_fields = SYNC + checksummed(b"\0")
    shown = player.show_gop(gop[:start] + without_fields + gop[start:])
    assert shown[1:] == (player.show_gop(gop[:start]).digests, True)


def test_a_scan_steps_over_a_lost_gop_and_stops_at_another_stream(player):
    data = stream("indexed")
    rows = scanned(player, data)["rows"]
    scan = scanned(player, flipped(data, rows[4]["start"] + 20) + stream("linear"))
    assert scan["rows"] == rows[:4] + rows[5:]
    assert "damaged" in scan["damage"]
    assert scanned(player, data + stream("linear"))["damage"] is None


def with_item(data, item):
    version, fields, end = unseal(data[:4], data, 3)
    return seal(data[:4], version, fields.rest() + item) + data[end:]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (stream("linear", version=1), f"version 1.*{CONVERT}"),
        (stream("linear", version=2), f"version 2.*{CONVERT}"),
        (b"MTPV\4" + stream("linear")[5:], "version 4.*does not know"),
        ((CONFORMANCE / "v3" / "still_mtp.mtpi").read_bytes(), "still image"),
        (b"<!doctype html>", "not an M-Term Pursuit video"),
        (flipped(stream("linear"), 7), "header is invalid"),
        (with_item(stream("dense"), b"\x21\0"), "header item 33"),
    ],
    ids=["version 1", "version 2", "version 4", "image", "page", "checksum", "odd item"],
)
def test_refusals(player, data, message):
    with pytest.raises(Refused, match=message):
        player.call("open", data)


def test_a_gop_over_the_cap_is_refused_before_memory_is_taken():
    data = stream("dense")
    version, fields, end = unseal(data[:4], data, 3)
    sides_of_4096 = b"\x80\x20" * 2
    with Player(MODULE) as player:
        with pytest.raises(Refused, match=r"more memory.*60 MB"):
            player.show(seal(data[:4], version, sides_of_4096 + fields.rest()[2:]) + data[end:])
        assert player.call("memoryBytes") < 5_000_000
        assert player.show(data).digests == hashes("dense")


def test_mutants_do_no_harm_and_decode_as_in_python(player):
    originals, decoded = fuzzing.originals(), 0
    for run in range(300):
        chance = Random(run)
        mutant, is_comparable = fuzzing.mutant(chance.choice(originals), chance)
        shown = fuzzing.exercise(player, mutant, chance)
        if is_comparable:
            assert fuzzing.disagreement(mutant, shown) is None, run
            decoded += not isinstance(shown, Refused) and bool(shown.digests)
    assert decoded > 100
