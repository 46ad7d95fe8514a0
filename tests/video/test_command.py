import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import videocodec
from videocodec._media.writer import write_video

COMMAND = [sys.executable, "-m", "videocodec"]
LAYERED = "--bitrate 120k --layers 30k,60k --gop 8 --preset fast"


def lumas(y4m):
    """Those of the frames of a Y4M file in 4:2:0, which has no tags on its frames."""
    header, body = y4m.split(b"\n", 1)
    width, height = (int(tag[1:]) for tag in header.split()[1:3])
    frames = np.frombuffer(body, np.uint8).reshape(-1, 6 + width * height * 3 // 2)
    return frames[:, 6 : 6 + width * height].reshape(-1, height, width)


@pytest.fixture
def run(tmp_path, clip, layered):
    write_video(tmp_path / "in.y4m", clip.format, clip)
    (tmp_path / "s.mtpv").write_bytes(layered.data)

    def run(line, status=0, command=COMMAND, **more):
        done = subprocess.run([*command, *line.split()], cwd=tmp_path, capture_output=True, **more)
        assert done.returncode == status, done.stderr
        assert b"Traceback" not in done.stderr
        return done

    return run


def test_a_clip_goes_through_pipes(run, tmp_path, layered):
    done = run(f"encode - -o out.mtpv {LAYERED}", input=(tmp_path / "in.y4m").read_bytes())
    assert b"kbit/s, PSNR" in done.stderr
    assert (tmp_path / "out.mtpv").read_bytes() == layered.data
    half = lumas(run("decode out.mtpv -o - --fps-divisor 2").stdout)
    np.testing.assert_array_equal(half, videocodec.decode(layered.data).y[::2])


@pytest.mark.slow
def test_mpi_ranks_write_the_same_bytes(run, tmp_path, layered):
    mpiexec = shutil.which("mpiexec", path=Path(sys.executable).parent) or shutil.which("mpiexec")
    if mpiexec is None:
        pytest.skip("there is no mpiexec")
    done = run(f"encode in.y4m -o out.mtpv {LAYERED}", command=[mpiexec, "-n", "2", *COMMAND])
    assert done.stderr.count(b"kbit/s, PSNR") == 1  # one encode, not one on each rank
    assert (tmp_path / "out.mtpv").read_bytes() == layered.data


@pytest.mark.parametrize(
    "line",
    ["extract s.mtpv -o t.mtpv --bitrate 50k --trace t.csv --buffer 2s", "info s.mtpv", "-h"],
)
def test_light_commands_import_nothing_heavy(run, tmp_path, line):
    (tmp_path / "t.csv").write_text("0s,60k")
    done = run(line, command=[sys.executable, "-X", "importtime", "-m", "videocodec"])
    modules = {row.split("|")[-1].strip() for row in done.stderr.decode().splitlines()}
    assert "click" in modules
    assert not modules & {"numba", "av", "cv2", "scipy", "matplotlib"}


def test_info_exports_and_draws(run, tmp_path, layered):
    facts = json.loads(run("info s.mtpv --json --bits --atoms a.csv --draw a.png --frame 3").stdout)
    assert facts == videocodec.info(layered.data, bits=True)
    assert len((tmp_path / "a.csv").read_text().splitlines()) == facts["atoms"] + 1
    run("info s.mtpv --draw b.png --frame 12")
    with Image.open(tmp_path / "a.png") as one, Image.open(tmp_path / "b.png") as another:
        assert one.tobytes() != another.tobytes()


def test_outputs_need_force_and_inputs_are_never_replaced(run, tmp_path, layered):
    assert b"--force" in run("encode in.y4m -o s.mtpv", 1).stderr
    assert b"also an input" in run("extract s.mtpv -o s.mtpv --force", 1).stderr
    assert b"not an MTP video" in run("decode in.y4m -o out.y4m", 1).stderr
    assert (tmp_path / "s.mtpv").read_bytes() == layered.data
    assert len(list(tmp_path.iterdir())) == 2


def test_damage_has_its_own_exit_status(run, tmp_path, layered):
    (tmp_path / "s.mtpv").write_bytes(layered.data[:-500])
    assert b"frames 16 to 21" in run("decode s.mtpv -o out.y4m --jobs 2", 3).stderr
    decoded = lumas((tmp_path / "out.y4m").read_bytes())
    assert len(decoded) == 22
    np.testing.assert_array_equal(decoded[:16], videocodec.decode(layered.data).y[:16])


def test_the_demo_makes_a_stream_and_its_cuts(run, tmp_path):
    said = run("demo -o demo --no-report").stderr
    assert b" videocodec view demo/stream.mtpv --source demo/source.y4m\n" in said
    assert said.endswith(b" videocodec publish demo/film.mtpv -o demo/site --serve\n")
    assert b"notice" not in said
    assert (tmp_path / "demo/site/index.html").is_file()
    assert 33_000 < videocodec.info(tmp_path / "demo/cut_35k.mtpv")["bitrate"] <= 35_000
    full = lumas((tmp_path / "demo/decoded_full.y4m").read_bytes())
    cut = videocodec.decode(tmp_path / "demo/cut_35k.mtpv").y
    assert len(full) == 16
    assert 0 < np.abs(full - cut.astype(int)).mean() < full.std() / 3
