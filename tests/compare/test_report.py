"""A comparison from end to end with the peers alone: its files, resuming, and what it replaces."""

import csv
import json
import os
import shutil
import subprocess
import sys
from functools import partial
from html.parser import HTMLParser
from statistics import fmean

import pytest

from imagecodec._base.errors import CodecWarning, InputError, OutputError, WorkerError
from imagecodec._measure.report import page, provenance
from imagecodec._measure.report.bench import Bench, Task
from imagecodec._measure.report.store import Store
from imagecodec._still.compare.workers import process_map
from videocodec._compare.plan import UNITS
from videocodec._compare.run import compare
from videocodec._compare.stored import Recipe, StoredPoints, rate_setting

PEERS_ALONE = {"per_rate": False, "cut": False, "vmaf": False}


@pytest.fixture
def clip(make_clip, save):
    return save("clip.y4m", make_clip())


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def run(clip, out, no_drawing):
    """Runs the peers, and gives the results and the points that were not found in the store."""

    def run(inputs=clip, progress=None, **options):
        lines = []
        progress = progress or lines.append
        results = compare(inputs, out, progress=progress, **PEERS_ALONE | options)
        return results, [line for line in lines if not line.endswith("(stored)")]

    return run


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.text = set(), [], ""
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.addresses += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_files(make_clip, save, tmp_path, out):
    name, codec = "=<script>$_{ 雪", "@<blink>$^$"
    table = tmp_path / "mine.csv"
    table.write_text(f"codec,kbps,psnr_y\n{codec},20,25\n{codec},90,45\n", "utf-8")
    clip = save(f"{name}.y4m", make_clip())
    results = compare(clip, out, per_rate=False, cut=False, points=table)

    written = {p.relative_to(out).as_posix() for p in out.rglob("*.*") if ".compare" not in p.parts}
    assert written < set(page.file_names([name], UNITS))
    document = json.loads((out / "results.json").read_text(), parse_constant=pytest.fail)
    point = document["sources"][0]["curves"][0]["points"][0]
    assert point["rate"] == pytest.approx(point["bytes"] * 8 * 30 / 6 / 1000)
    assert document["distances"][0]["bd_rate"] == results.bd[0]["bd_rate"]

    with (out / "results.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert (rows[0]["clip"], rows[0]["setting"]) == (f"'{name}", "crf 35")
    assert ",".join(rows[0]).startswith(  # programs may count these columns
        "clip,frames,gop,codec,setting,kbps,psnr_y,psnr_u,psnr_v,psnr_yuv,ssim_y,bytes,encode_sec"
    )
    assert [float(row["kbps"]) for row in rows] == pytest.approx(
        [p["kbps"] for p in results.points]
    )

    with (out / "frames.csv").open(encoding="utf-8") as file:
        frames = [r for r in csv.DictReader(file) if r["setting"] == "crf 35"]
    assert [row["frame"] for row in frames] == list("012345")
    assert fmean(float(row["psnr_y"]) for row in frames) == pytest.approx(
        float(rows[0]["psnr_y_mean"])
    )

    shown = Page(out / "report.html")
    assert not shown.tags & {"script", "blink", "link"}
    linked = {address for address in shown.addresses if not address.startswith(("data:", "#"))}
    assert linked == written - {"report.html"}
    assert sum(address.startswith("data:") for address in shown.addresses) == 5 + 3
    for text in (name, codec, document["command"], f"{results.bd[0]['bd_rate']:+.1f}%"):
        assert text in shown.text


def test_our_own_csv_reads_back(run, out, tmp_path):
    run()
    (out / "results.csv").rename(tmp_path / "old.csv")
    with pytest.warns(CodecWarning, match="for 6 frames, not 5"):
        run(points=tmp_path / "old.csv", frames=5, force=True)
    results, _ = run(points=tmp_path / "old.csv", force=True)
    again = [row["bd_rate"] for row in results.bd if row["codec"] == "csv:x264"]
    assert again == pytest.approx([0] * 9, abs=1e-3)


@pytest.mark.parametrize("heading", ["psnr_y_mean", "Mean Y-PSNR (dB)"])
def test_a_users_mean_of_frames_is_set_only_against_means(run, tmp_path, heading):
    points = run(against="x264")[0].points
    rows = "".join(f"{point['kbps'] / 2},{point['psnr_y_mean']}\n" for point in points)
    (tmp_path / "vtm.csv").write_text(f"kbps,{heading}\n{rows}")
    results, _ = run(against="x264", points=tmp_path / "vtm.csv", force=True)
    figures = {row["metric"]: row["bd_rate"] for row in results.bd}
    assert figures == {"psnr_y_mean": pytest.approx(-50)}


def test_peers_run_at_constant_qp_on_request(run, out):
    results, _ = run(against="x264,mpeg4", constant_qp=True)
    points = [point for point in results.points if point["codec"] == "x264"]
    assert {f"qp {n}" for n in (37, 32, 27, 22)} <= {point["setting"] for point in points}
    assert "qp=QP" in points[0]["options"]
    assert "--constant-qp" in json.loads((out / "results.json").read_text())["command"]


def test_a_later_file_of_stored_points_replaces_mtps_whole_curve(tmp_path):
    for name, rate in (("old", 100), ("new", 50)):
        rows = "".join(f"d,32,{codec},{name},{rate},30,9\n" for codec in ("mtp", "x264"))
        (tmp_path / name).write_text(f"digest,gop,codec,setting,kbps,psnr_y,bytes\n{rows}")
    stored = StoredPoints.read([tmp_path / "old", tmp_path / "new"], for_mtp=False)
    for codec, rates in (("mtp", [50]), ("x264", [50, 100])):
        assert [point.rate for point in stored.curve(Recipe("d", 32, codec, "", ""))] == rates


def test_a_rate_is_named_as_in_the_points_that_releases_have_stored():
    assert [rate_setting(rate) for rate in (100, 7425, 94_705)] == ["0.1k", "7.5k", "94.8k"]


def test_an_interrupted_run_resumes(run, out):
    done = []

    def interrupt(line):
        done.append(line)
        if len(done) == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(progress=interrupt)
    assert [path.name for path in out.iterdir()] == [".compare"]
    first, fresh = run()
    assert fresh[0].startswith("clip, x264 at crf 23")
    second, fresh = run()
    assert (fresh, second) == ([], first)


def test_points_made_otherwise_are_not_reused(run, out, make_clip, save, monkeypatch):
    def measured(**options):
        return len(run(against="x264", force=True, **options)[1])

    assert [measured(), measured(), measured(gop=2), measured(frames=4)] == [4, 0, 4, 4]
    for path in out.glob(".compare/*.trial"):
        path.write_bytes(path.read_bytes()[:-1])
    assert measured() == 4
    save("clip.y4m", make_clip(seed=1))
    assert measured() == 4
    monkeypatch.setattr("av.__version__", "0")
    assert measured() == 4


def test_stored_points_stand_in_only_for_the_same_pixels_and_settings(run, out, make_clip, save):
    run(against="x264")
    stored = (out / "results.csv").rename(out.parent / "old.csv")

    def measured(against="x264", **options):
        for path in out.glob(".compare/*.trial"):
            path.unlink()
        return len(run(against=against, stored=stored, force=True, **options)[1])

    assert measured(inputs=save("renamed.y4m", make_clip())) == 0
    for change in ({"gop": 2}, {"frames": 4}, {"against": "x264:fast"}):
        with pytest.warns(CodecWarning, match="no peer has stored points"):
            assert measured(**change) == 4
    save("clip.y4m", make_clip(seed=1))
    with pytest.warns(CodecWarning, match="no peer has stored points"):
        assert measured() == 4


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        (("tune=psnr", "tune=ssim"), "made with tune=ssim in place of tune=psnr"),
        ((" tune=psnr", ""), "made without tune=psnr"),
        ((",options", ",remarks"), "do not record their options"),
    ],
)
def test_stored_points_made_with_other_options_are_measured_again(run, out, edit, reason):
    run(against="x264,mpeg4")
    stored = out.parent / "old.csv"
    stored.write_text((out / "results.csv").read_text().replace(*edit))
    shutil.rmtree(out)
    with pytest.warns(
        CodecWarning, match=f"stored points of x264 are not used, as they.* {reason}"
    ):
        _, measured = run(against="x264", stored=stored)
    assert len(measured) == 4


def test_editing_code_changes_its_version(tmp_path, monkeypatch):
    (tmp_path / "edited").mkdir()
    monkeypatch.syspath_prepend(tmp_path)
    versions = set()
    for code in ("step = 1", "step = 2"):
        (tmp_path / "edited/__init__.py").write_text(code)
        versions.add(provenance.code_version.__wrapped__("edited"))
    assert len(versions) == 2


def test_only_force_replaces_a_different_or_edited_report(run, out, make_clip, save):
    run()
    (out / "plots/mine.png").write_text("mine")
    with pytest.raises(OutputError, match="other inputs, settings or versions"):
        run(gop=4)
    (out / "results.csv").write_text("edited")
    with pytest.raises(OutputError, match="has been changed"):
        run()
    run(save("other.y4m", make_clip()), force=True)
    assert {path.name[:7] for path in out.glob("plots/*")} == {"1-other", "mine.pn"}
    with pytest.raises(OutputError, match="also an input"):
        run(save("other.y4m", make_clip()), points=out / "results.csv", force=True)


def test_force_never_replaces_a_file_of_the_users(run, out):
    out.mkdir()
    (out / "report.html").write_text("mine")
    with pytest.raises(OutputError, match="not written by a comparison"):
        run(force=True)
    assert [path.read_text() for path in out.iterdir()] == ["mine"]


@pytest.mark.parametrize("rates", [(25, 40), (30, 250), (200, 210)])
def test_peers_span_the_rates_asked_for(run, make_clip, save, rates):
    clip = save("noisy.y4m", make_clip(noise=0.02))
    results, _ = run(clip, rates=[f"{rate}k" for rate in rates], against="x264")
    reached = [point["kbps"] for point in results.points]
    assert len(reached) >= 4
    assert reached[0] <= rates[0] < rates[1] <= reached[-1]


def test_what_a_peer_cannot_do_is_noted(run, make_clip, save):
    with pytest.warns(CodecWarning) as caught:
        results, _ = run(save("deep.y4m", make_clip(depth=10)), rates="1k,50k")
    assert results.notes == [str(notice.message) for notice in caught]
    assert "MPEG-4 is left out" in " ".join(results.notes)
    assert "no settings that span" in " ".join(results.notes)


def test_clips_of_one_name_stay_apart(run, clip):
    assert {point["clip"] for point in run([clip, clip])[0].points} == {"clip", "clip-2"}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"against": "x266"}, "no peer called 'x266'"),
        ({"against": "vvc:best"}, "no preset 'best'; choose from faster"),
        ({"against": ""}, "at least one peer"),
        ({"stored_mtp": True}, "needs --stored"),
        ({"stored": __file__}, "not a report's results.csv"),
        ({"rates": "100k,fast"}, "not a bit rate"),
        ({"qualities": "50,101"}, "not a list of qualities"),
        ({"qualities": "50,high"}, "not a list of qualities"),
        ({"qualities": 50, "rates": "100k"}, "not both"),
        ({"qualities": 50}, "drop --no-per-rate"),
        ({"layers": "1/4"}, "drop --no-cut"),
        ({"layers": "1/0", "cut": True}, "not a part of the top rate"),
        ({"layers": "3/2", "cut": True}, "not a part of the top rate"),
        ({"layers": "many", "cut": True}, "not a bit rate"),
        ({"layers": "", "cut": True}, "name the layers"),
        ({"gop": 0}, "GOP length"),
        ({"inputs": "absent.y4m"}, "no such file"),
    ],
)
def test_bad_requests_fail_before_any_work(run, out, options, cause):
    with pytest.raises(InputError, match=cause):
        run(**options)
    assert not out.exists()


def test_jobs_give_the_same_points(run, out, monkeypatch):
    def points(results):
        return [(point["bytes"], point["psnr_yuv"]) for point in results.points]

    alone, _ = run(against="mpeg4")  # x264 does not always give the same bytes twice.
    for path in out.glob(".compare/*.trial"):
        path.unlink()
    monkeypatch.setattr("videocodec._compare.tasks.encode_with", pytest.fail)  # but not in workers
    monkeypatch.setattr("videocodec._compare.ladders._CLOSE_ENOUGH", 9)  # a lone task runs here
    assert points(run(jobs=2, against="mpeg4")[0]) == points(alone)


@pytest.mark.slow
def test_ranks_give_the_same_points(make_clip, save, out):
    mpiexec = shutil.which("mpiexec") or pytest.skip("there is no mpiexec")
    clip = save("a.y4m", make_clip(frames=4))
    options = {"against": "x264", "preset": "fast", "gop": 2, "rates": "60k,120k"}
    words = [word for name, value in options.items() for word in (f"--{name}", str(value))]
    alone = compare(clip, cut=False, **options)
    command = [mpiexec, "-n", "2", sys.executable, "-m", "videocodec", "compare", clip, "-o", out]
    done = subprocess.run(
        [*command, *words, "--no-cut"], capture_output=True, text=True, timeout=240
    )
    assert done.stdout.count("The report is") == 1, done.stderr
    assert done.stderr.count("MTP fast at 60k") == 1
    with (out / "results.csv").open() as file:
        shared = list(csv.DictReader(file))
    assert [row["setting"] for row in shared] == [point["setting"] for point in alone.points]
    for row, point in zip(shared[:2], alone.points, strict=False):  # x264's bytes can vary
        assert (int(row["bytes"]), float(row["vmaf"])) == (point["bytes"], round(point["vmaf"], 6))


def test_a_dead_worker_ends_the_run(tmp_path):
    with pytest.raises(WorkerError), process_map(2) as spread:
        Bench(Store(tmp_path), UNITS, spread, None).run([Task("doomed", 0, partial(os._exit, 1))])
