"""What the server says of a stream is what the codec's public functions say."""

import shlex
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import imagecodec
import videocodec
from imagecodec._measure.viewer.recent import Recent
from videocodec._inspection.viewer.clip import open_viewed
from videocodec._media.colour import to_rgb
from videocodec._media.writer import write_video
from videocodec._stream import StreamHeader, VideoStream, closed

CONFORMANCE = Path(__file__).parents[2] / "conformance" / "v1"


def test_a_picture_is_the_decoders_in_whatever_order_gops_are_asked_for(video, layered):
    for rate, divisor, scale in [(45_000, 1, 1), (70_000, 4, 1.5)]:
        cut = {"bitrate": rate, "fps_divisor": divisor, "scale": scale}
        expected = videocodec.decode(layered.data, **cut).rgb()
        for frame in (20, 0, 12):
            shown = video.ask("picture", rate=rate, divisor=divisor, scale=scale, frame=frame)
            np.testing.assert_array_equal(shown, expected[frame // divisor])


@pytest.mark.parametrize(
    "name", ["cubic", "cut_fps_2", "cut_in_first_motion", "format_422_10", "format_grey_12"]
)
def test_every_kind_of_stream_is_shown_and_inspected(serve, name):
    client, decoded = (
        serve(CONFORMANCE / f"{name}.mtpv"),
        videocodec.decode(CONFORMANCE / f"{name}.mtpv"),
    )
    assert client.ask("stream")["frames"] == len(decoded)
    traced = 0
    for frame, (planes, _) in enumerate(decoded):
        expected = to_rgb(planes, decoded.format, 255)
        np.testing.assert_array_equal(client.ask("picture", frame=frame), expected)
        facts = client.ask("frame", frame=frame, built=1)
        built = client.ask("picture", frame=frame, built=facts["atoms"])
        np.testing.assert_array_equal(built, expected)
        client.ask("motion", frame=frame)
        traced += len(client.ask("atom", frame=frame, id=facts["newest"])["trajectory"])
    assert traced >= len(decoded)


def test_the_slider_spans_the_streams_range(video, layered):
    rates, facts = video.ask("rates"), videocodec.info(layered.data)
    assert facts["floor"] <= rates["floor"] < 1.02 * facts["floor"]
    assert rates["top"] == pytest.approx(facts["bitrate"])
    assert video.ask("cut", rate=rates["floor"])["rate"] <= rates["floor"]
    assert "floor" in video.refusal("picture", rate=0.97 * rates["floor"])


@pytest.mark.parametrize(
    ("name", "cut"), [("s.mtpv", {"rate": 41_234, "divisor": 2}), ("s.mtpi", {"rate": 0.3})]
)
def test_the_command_shown_writes_the_bytes_that_are_saved(
    serve, files, tmp_path, monkeypatch, name, cut
):
    monkeypatch.chdir(tmp_path)
    awkward = Path(f"-it's $(a) {name}")
    awkward.write_bytes((files / name).read_bytes())
    client = serve(awkward)
    facts, saved = client.ask("cut", **cut), client.ask("save", **cut)
    command = shlex.split(facts["command"])
    subprocess.run([sys.executable, "-m", *command], check=True, capture_output=True)
    assert Path(command[command.index("-o") + 1]).read_bytes() == saved
    assert facts["bytes"] == len(saved) < awkward.stat().st_size


def test_errors_and_bytes_are_those_of_the_real_cut(video, clip, layered):
    cut = videocodec.extract(layered.data, bitrate=50_000)
    expected = np.square(videocodec.decode(cut).y - clip.y.astype(float)).mean(axis=(1, 2))
    gops = [
        video.ask("errors", rate=50_000, frame=g["first"])
        for g in video.ask("stream")["gops"][::-1]
    ]
    errors = [frame["error"] for gop in gops[::-1] for frame in gop["frames"]]
    np.testing.assert_allclose(errors, expected)
    assert sum(gop["bytes"] for gop in gops) == pytest.approx(len(cut), abs=len(gops) / 2)


def test_a_stream_at_half_rate_pairs_with_every_other_frame(serve, files, clip, tmp_path):
    videocodec.extract(files / "s.mtpv", tmp_path / "half.mtpv", fps_divisor=2)
    client = serve(tmp_path / "half.mtpv", files / "in.y4m")
    assert client.ask("stream")["divisors"] == [1, 2, 4]
    for frame in (9, 2, 5):
        np.testing.assert_array_equal(client.ask("source", frame=frame), clip.rgb()[2 * frame])


def test_a_source_that_does_not_fit_is_named(serve, files, clip, tmp_path):
    write_video(tmp_path / "short.y4m", clip.format, clip[:10])
    with pytest.warns(videocodec.CodecWarning, match="only 10 of the 22 frames"):
        client = serve(files / "s.mtpv", tmp_path / "short.y4m")
    assert [frame["frame"] for frame in client.ask("errors", frame=9)["frames"]][-1] == 9
    assert client.refusal("source", frame=10) == "the source ends before frame 10"
    with pytest.raises(
        videocodec.InputError, match=r"4:4:4, 8 bits, but the stream is 96x64, 4:2:0"
    ):
        serve(files / "s.mtpv", files / "in.png")
    with pytest.raises(imagecodec.InputError, match=r"in\.png is 96x64, 3 x 8 bits, but"):
        serve(CONFORMANCE / "still_mtp.mtpi", files / "in.png")
    with pytest.raises(videocodec.InputError, match="pipe"), open_viewed(files / "s.mtpv", "-"):
        pass


def test_the_atoms_of_a_frame_are_those_of_the_table(video, layered):
    table = videocodec.atoms(videocodec.extract(layered.data, bitrate=60_000))
    columns = ["channel", "x", "y", "family", "across", "along", "angle", "coefficient"]
    atoms = video.ask("atoms", rate=60_000, frame=8)
    expected = sorted(table[table["frame"] == 8][columns].tolist())
    assert sorted(tuple(atom[name] for name in columns) for atom in atoms) == expected != []
    assert len({atom["id"] for atom in atoms}) == len(atoms)


def test_an_atom_keeps_its_id_from_cut_to_cut(video):
    few, many = (video.ask("atoms", rate=rate, frame=8) for rate in (30_000, 110_000))
    later = {atom["id"]: atom for atom in many}
    for atom in few:
        assert later.pop(atom["id"]) | {"coefficient": 0} == atom | {"coefficient": 0}
    assert "does not hold" in video.refusal("atom", rate=30_000, frame=8, id=min(later))


def test_the_bits_of_a_stills_atoms_add_up_to_its_bytes(still):
    cut = {"rate": 0.6}
    atoms = [still.ask("atom", id=atom["id"], **cut) for atom in still.ask("atoms", **cut)]
    assert 0.75 < sum(atom["bits"] for atom in atoms) / (8 * still.ask("cut", **cut)["bytes"]) < 1


def test_a_lower_cut_keeps_the_earlier_subsets(video):
    few, many = (video.ask("atoms", rate=rate, frame=0) for rate in (30_000, 110_000))
    added = next(atom for atom in many[::-1] if atom["id"] not in {kept["id"] for kept in few})
    first, last = (video.ask("atom", rate=110_000, id=atom["id"]) for atom in (few[0], added))
    assert 1 <= first["subset"] < last["subset"] <= last["subsets"]


def test_building_up_adds_the_atom_that_the_inspector_shows(still):
    before, after = (still.ask("picture", built=n).astype(float) for n in (5, 6))
    atom = still.ask("atom", id=still.ask("frame", built=6)["newest"])
    change = np.square(after - before).sum(axis=2)
    assert np.sqrt(change.sum() / 3) == pytest.approx(abs(atom["coefficient"]), rel=0.35)
    assert still.ask("picture", built=0).std(axis=(0, 1)).max() == 0


def test_shapes_come_from_the_streams_own_dictionary(serve, clip, tmp_path):
    def square(u, v):
        return np.exp(-(u**8) - v**8)

    imagecodec.encode(clip.y[0], tmp_path / "own.mtpi", atoms=30, dictionary=[square])
    client = serve(tmp_path / "own.mtpi")
    facts = client.ask("frame", built=1)
    atom = client.ask("atom", id=facts["newest"])
    assert facts["families"] == [atom["family"]] == ["shape 0"]
    samples = np.abs(atom["samples"])
    assert np.median(samples[samples > 0.1 * samples.max()]) > 0.7 * samples.max()  # flat on top


def test_a_trajectory_follows_what_moves(serve, tmp_path):
    y, x = np.mgrid[:48, :64]
    spots = [np.exp(-((x - 20 - 2 * t) ** 2 + (y - 30 + t) ** 2) / 18) for t in range(8)]
    frames = (60 + 150 * np.array(spots)).astype(np.uint8)
    videocodec.encode(frames, tmp_path / "spot.mtpv", fps=30, quality=70, preset="fast", jobs=1)
    client = serve(tmp_path / "spot.mtpv")
    trajectory = client.ask("atom", id=client.ask("frame", built=1)["newest"])["trajectory"]
    found = [(point["frame"], point["x"], point["y"]) for point in trajectory]
    np.testing.assert_allclose(found, [(t, 20 + 2 * t, 30 - t) for t in range(8)], atol=1)

    frame = next(t for t in range(8) if client.ask("motion", frame=t))
    motion = client.ask("motion", frame=frame)
    inside = np.array([20 + 2 * frame, 30 - frame]) - motion["corners"]
    (block,) = np.nonzero((inside.min(axis=1) >= 0) & (inside.max(axis=1) < motion["sides"]))[0]
    side = np.argmax(motion["weights"][block])
    distance = motion["parents"][side] - frame
    assert motion["vectors"][block][side] == pytest.approx([2 * distance, -distance], abs=1)


def test_a_cosine_has_a_trajectory_too(serve, tmp_path):
    frames = np.random.default_rng(0).integers(256, size=(1, 32, 32), dtype=np.uint8).repeat(3, 0)
    videocodec.encode(frames, tmp_path / "grain.mtpv", fps=30, preset="fast", jobs=1)
    client = serve(tmp_path / "grain.mtpv")
    count = client.ask("frame", built=1)["atoms"]
    atom = client.ask("atom", id=client.ask("frame", built=count // 2)["newest"])
    assert atom["family"] == "cosine"
    found = [(point["x"], point["y"]) for point in atom["trajectory"]]
    np.testing.assert_allclose(found, [(atom["x"], atom["y"])] * 3, atol=3)


@pytest.mark.parametrize("method", ["mtp", "wavelet"])
def test_a_still_is_the_decoders_from_floor_to_top(serve, method):
    path = CONFORMANCE / f"still_{method}.mtpi"
    client = serve(path)
    rates = client.ask("rates")
    for rate in (rates["floor"], (rates["floor"] + rates["top"]) / 2, rates["top"]):
        expected = np.atleast_3d(imagecodec.decode(path, bpp=rate, scale=1.5))
        assert (client.ask("picture", rate=rate, scale=1.5) == expected).all()
    assert (client.ask("frame")["atoms"] is None) == (method != "mtp")


def test_a_long_stream_is_decoded_only_where_it_is_looked_at(serve, layered, tmp_path, monkeypatch):
    stream = VideoStream(layered.data)
    packets, count = stream.packets(stream.gops[0]), stream.gops[0].count
    gops = (closed([replace(p, unit=count * n) for p in packets]) for n in range(200))
    header = replace(stream.header, frames=200 * count)
    (tmp_path / "long.mtpv").write_bytes(header.to_bytes() + b"".join(gops))
    parsed, parse = [], StreamHeader.parse
    monkeypatch.setattr(
        StreamHeader, "parse", lambda h, p, *rest: parsed.append(p[0].unit) or parse(h, p, *rest)
    )
    client = serve(tmp_path / "long.mtpv")
    client.ask("rates")
    shown = [client.ask("picture", rate=50_000, frame=150 * count + t) for t in range(2)]
    assert parsed == [150 * count]
    expected = videocodec.decode(
        tmp_path / "long.mtpv", bitrate=50_000, start=150 * count, frames=2
    )
    np.testing.assert_array_equal(shown, expected.rgb())


def test_a_cache_drops_the_least_recent_when_it_is_full():
    cache, made = Recent(30, len), []
    for key in "abcadab":
        cache.get(key, lambda key=key: made.append(key) or 10 * key)
    assert "".join(made) == "abcdb"
