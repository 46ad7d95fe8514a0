"""The quick check, and the docs' tables."""

import csv
import re
import sys

import pytest
from click.testing import CliRunner

from tools import benchmark, quick_check, results

pytestmark = pytest.mark.slow


def test_the_quick_check_gives_the_change_against_its_baseline(make_clip, save, tmp_path):
    save("fade.y4m", make_clip(96, 64, frames=2, noise=0.01))
    baseline = tmp_path / "baseline.csv"

    def run(*more):
        words = [tmp_path, "--clip", "fade", "--preset", "fast", "--baseline", baseline, *more]
        return CliRunner().invoke(quick_check.main, list(map(str, words)), catch_exceptions=False)

    run("--save")
    with baseline.open() as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        if row["codec"] == "mtp":  # as if the old version had needed more bits, and far more time
            row |= {"kbps": 1.25 * float(row["kbps"]), "encode_seconds": 1e6}
    quick_check._write(baseline, rows)
    assert re.search(r"^fade +-20\.0% +-20\.0% +-20\.0%.* 0\.00x", run().stdout, re.MULTILINE)
    assert "lacks some of these clips" in run("--preset", "medium").stderr


def test_the_benchmark_counts_a_commands_memory_and_not_its_own():
    held = b"x" * (200 << 20)
    usage = benchmark._run(sys.executable, "-c", f"b'x' * {len(held) // 4}")
    assert 50 < usage.megabytes < 100


@pytest.mark.parametrize("page", results.PAGES, ids=lambda page: page.name)
def test_the_docs_tables_are_those_of_the_stored_points(page):
    text = page.read_text("utf-8")
    emptied = re.sub(r"(<!-- table: \w+ -->\n)(\|.*\n)+", r"\1", text)
    assert emptied != text
    assert results.refreshed(emptied) == text
