"""A comparison from end to end with the peers alone: its files, resuming, and what it replaces."""

import csv
import json
import os
from functools import partial
from html.parser import HTMLParser

import pytest

from imagecodec._errors import CodecWarning, InputError, OutputError, WorkerError
from imagecodec._report import page, plots, provenance
from imagecodec._report.bench import Bench, Task
from imagecodec._report.store import Store
from videocodec._compare.plan import UNITS
from videocodec._compare.run import compare


@pytest.fixture
def clip(make_clip, save):
    return save("clip.y4m", make_clip())


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def run(clip, out, monkeypatch):
    """Runs the peers, and gives the results and the points that were not found in the store."""
    # Drawing takes most of the time, and test_the_files covers it.
    monkeypatch.setattr(plots, "_render", lambda *_: plots.Plot("", b"svg", b"png"))

    def run(inputs=clip, progress=None, **options):
        lines = []
        progress = progress or lines.append
        results = compare(inputs, out, per_rate=False, cut=False, progress=progress, **options)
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
    table.write_text(f"codec,kbps,psnr_yuv\n{codec},20,25\n{codec},90,45\n", "utf-8")
    clip = save(f"{name}.y4m", make_clip())
    results = compare(clip, out, per_rate=False, cut=False, points=table)

    written = {p.relative_to(out).as_posix() for p in out.rglob("*.*") if ".compare" not in p.parts}
    assert written == set(page.file_names([name], UNITS))
    document = json.loads((out / "results.json").read_text(), parse_constant=pytest.fail)
    point = document["sources"][0]["curves"][0]["points"][0]
    assert point["rate"] == pytest.approx(point["bytes"] * 8 * 30 / 6 / 1000)
    assert document["distances"][0]["bd_rate"] == results.distances()[0].bd_rate

    with (out / "results.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert (len(rows), rows[0]["clip"], rows[0]["setting"]) == (10, f"'{name}", "crf 35")

    shown = Page(out / "report.html")
    assert not shown.tags & {"script", "blink", "link"}
    assert all(address.startswith(("data:image/", "#")) for address in shown.addresses)
    assert sum(address.startswith("data:") for address in shown.addresses) == 3 + 3
    for text in (name, codec, results.command, f"{results.distances()[0].bd_rate:+.1f}%"):
        assert text in shown.text


def test_our_own_csv_reads_back(run, out, tmp_path):
    run()
    (out / "results.csv").rename(tmp_path / "old.csv")
    with pytest.warns(CodecWarning, match="for 6 frames, not 5"):
        run(points=tmp_path / "old.csv", frames=5, force=True)
    results, _ = run(points=tmp_path / "old.csv", force=True)
    again = [d.bd_rate for d in results.distances() if d.codec == "csv:x264"]
    assert again == pytest.approx([0, 0], abs=1e-3)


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
    assert (fresh, second.to_json()) == ([], first.to_json())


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
    reached = [point.rate for point in results.sources[0].curves[0].points]
    assert len(reached) >= 4
    assert reached[0] <= rates[0] < rates[1] <= reached[-1]


def test_what_a_peer_cannot_do_is_noted(run, make_clip, save):
    with pytest.warns(CodecWarning) as caught:
        results, _ = run(save("deep.y4m", make_clip(depth=10)), rates="1k,50k")
    assert results.notes == [str(notice.message) for notice in caught]
    assert "MPEG-4 is left out" in " ".join(results.notes)
    assert "no settings that span" in " ".join(results.notes)


def test_clips_of_one_name_stay_apart(run, clip):
    assert [source.name for source in run([clip, clip])[0].sources] == ["clip", "clip-2"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"against": "x266"}, "no peer called 'x266'"),
        ({"rates": "100k,fast"}, "not a bit rate"),
        ({"gop": 0}, "GOP length"),
        ({"inputs": "absent.y4m"}, "no such file"),
    ],
)
def test_bad_requests_fail_before_any_work(run, out, options, cause):
    with pytest.raises(InputError, match=cause):
        run(**options)
    assert not out.exists()


def test_jobs_give_the_same_points(run, out):
    def points(results):
        return [curve.rd("psnr_yuv") for curve in results.sources[0].curves]

    alone, _ = run()
    for path in out.glob(".compare/*.trial"):
        path.unlink()
    assert points(run(jobs=2)[0]) == points(alone)


def test_a_dead_worker_ends_the_run(tmp_path):
    with pytest.raises(WorkerError), Bench(Store(tmp_path), UNITS, 2, None) as bench:
        bench.run([Task("doomed", 0, partial(os._exit, 1))])
