import re

import pytest

from tools.papers.__main__ import CHECKS, DATA, as_markdown, record, recorded
from tools.papers._claim import Claim
from tools.papers._page import tables, with_block

PAGE = "".join(f"{n} prose\n<!-- claims: {n} -->\n<!-- end of claims -->\n" for n in "ab")


def result(*claims):
    listed = [claim._asdict() for claim in claims]
    return {"claims": listed, "cpu_seconds": 1, "versions": {"Processor": "abacus"}}


def test_recording_replaces_one_check_and_keeps_the_rest(tmp_path):
    (tmp_path / "papers.md").write_text(PAGE)
    record("a", result(Claim("stale", "1", "2", False)), tmp_path)
    record("b", result(Claim("kept", "1", "2", False)), tmp_path)
    record("a", result(Claim("fresh", "1", "1", True)), tmp_path)
    page = (tmp_path / "papers.md").read_text()
    assert "stale" not in page
    assert page.index("| fresh | 1 | 1 | yes |") < page.index("b prose")
    assert page.index("b prose") < page.index("| kept | 1 | 2 | **no** |")
    assert list(recorded(tmp_path)) == ["a", "b"]


def test_captions_make_tables_and_bars_stay_text():
    text = tables([Claim("|r|", "", "", table="One"), Claim("x", "", "", table="Two")])
    assert text.index("One") < text.index(r"| \|r\| |") < text.index("Two")


def test_a_check_without_a_place_is_named():
    with pytest.raises(LookupError, match="claims: c"):
        with_block(PAGE, "c", "")


@pytest.mark.parametrize("name", CHECKS)
def test_the_page_shows_the_recorded_results(name):
    page = (DATA / "papers.md").read_text("utf-8")
    assert with_block(page, name, as_markdown(recorded(DATA)[name])) == page


@pytest.mark.parametrize("name", CHECKS)
def test_the_summary_quotes_only_recorded_figures(name):
    sections = (DATA.parent / "papers.md").read_text("utf-8").split("\n## ")
    (section,) = (text for text in sections if re.search(rf"--only {name}\b", text))
    checks = re.findall(r"--only (\w+)", section)
    rows = " ".join(as_markdown(recorded(DATA)[check]) for check in checks)
    ours = " ".join(re.findall(r"^\|.*\|(.*)\|$", section, re.MULTILINE))
    figure = re.compile(r"[-+]?\d+(?:\.\d+)?")
    assert set() < set(figure.findall(ours)) <= set(figure.findall(rows))
