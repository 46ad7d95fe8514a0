"""The report in a real browser: copied, printed, and on a phone. Its curves are made up."""

import re
import shutil
import subprocess

import pytest

from imagecodec._measure.report import overview, page, tables
from imagecodec._measure.report.results import Point, RdCurve, Results, SourceFacts
from videocodec._compare.plan import UNITS

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")

pytestmark = pytest.mark.slow

PEERS = ("x264", "x265", "av1", "aom", "vvc", "mpeg4", "h264-2004", "x264-keyint", "x264:fast")


def source(number):
    """Its first rival has only two points, so that figures against it get a footnote."""

    def curve(codec, bits, count, anchors=()):
        rates = [bits * 2**n for n in range(count)]
        points = [Point("qp", r, {"psnr_y": 30 + 3 * n}, 1, 1, 1) for n, r in enumerate(rates)]
        return RdCurve(codec, f"the codec {codec}", points, anchors)

    rivals = [curve(peer, 90 + 7.3 * n, 4 if n else 2) for n, peer in enumerate(PEERS)]
    curves = [curve("mtp", 50 + 11.7 * number, 4, PEERS), *rivals]
    return SourceFacts(f"a_clip_with_a_long_name_{number}", {"digest": ""}, curves)


RESULTS = Results("A report", UNITS, [source(number) for number in range(12)], "", {}, {})


@pytest.fixture(scope="module")
def shown(tmp_path_factory):
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("there is no chromium on the PATH")
    path = tmp_path_factory.mktemp("report") / page.PAGE
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(page, "_plots", lambda _: ())
        path.write_bytes(page.report_files(RESULTS)[page.PAGE])
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program, args=["--disable-gpu"])
        tab = browser.new_page()
        tab.goto(path.as_uri())
        yield tab


def test_a_copied_table_has_a_line_for_each_row_and_its_marks_apart(shown):
    shown.locator("#table-standings table").select_text()
    shown.keyboard.press("Control+C")
    elsewhere = shown.context.browser.new_page()
    elsewhere.set_content("<textarea autofocus></textarea>")
    elsewhere.press("textarea", "Control+V")
    pasted = elsewhere.input_value("textarea").strip("\n")
    table = overview.standings(RESULTS)
    rows = [[f"{cell.text} {table.mark(cell)}".strip() for cell in row] for row in table.rows]
    assert [line.split("\t") for line in pasted.splitlines()] == [table.columns, *rows]
    assert "\t-44.4% [1]\t" in pasted


def test_a4_has_every_figure_whole_even_from_closed_sections(shown, tmp_path):
    reader = shutil.which("pdftotext") or pytest.skip("there is no pdftotext on the PATH")
    shown.pdf(path=tmp_path / "report.pdf", format="A4")
    done = subprocess.run([reader, "-layout", tmp_path / "report.pdf", "-"], capture_output=True)
    text = done.stdout.decode()
    with_figures = [overview.standings(RESULTS), *tables.summary(RESULTS)]
    cells = [cell for table in with_figures for row in table.rows for cell in row]
    expected = [cell.text for cell in cells if cell.value is not None]
    assert sorted(re.findall(r"[+-]\d+\.\d+(?:%| dB)", text)) == sorted(expected)
    assert text.count("Every point of") == len(RESULTS.sources)


@pytest.mark.parametrize("name", ["standings", "bd-rate-psnr_y"])
def test_on_a_phone_the_names_stay_while_the_figures_scroll(shown, name):
    shown.set_viewport_size({"width": 375, "height": 700})
    table = shown.locator(f"#table-{name}")
    table.evaluate("table => { if (folded = table.closest('details')) folded.open = true }")
    table.locator(".scroll").evaluate("box => box.scrollLeft = box.scrollWidth")
    row = table.locator("tbody tr").first
    boxes = [cell.bounding_box() for cell in (*row.locator(".name").all(), row.locator("td").last)]
    edges = [edge for box in boxes for edge in (box["x"], box["x"] + box["width"])]
    assert [round(edge) for edge in (0, *edges, 375)] == sorted(map(round, (0, *edges, 375)))
    assert shown.evaluate("document.documentElement.scrollWidth") <= 375
