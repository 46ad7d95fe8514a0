"""Names in any script are legible in plots."""

import warnings

import pytest

from imagecodec._measure.report import lettering, plots
from imagecodec._measure.report.results import Point, RdCurve
from videocodec._compare.plan import UNITS


@pytest.mark.parametrize("name", ["提案法", "제안", "प्रस्ताव", "مقترح", "Метод 🎞", "\U000f0000"])
def test_no_letter_is_drawn_as_a_box(name):
    curve = RdCurve("csv", name, [Point("", rate, {"psnr_y": rate}) for rate in (20, 30)])
    with warnings.catch_warnings(action="error"):  # matplotlib warns of each missing glyph
        plot = plots.rd_plot(name, [curve], UNITS, "psnr_y", plots.assign_styles([curve]))
    assert b"LastResort" not in plot.svg


def test_a_name_is_kept_where_a_font_has_it_and_else_spelt_in_latin(monkeypatch):
    assert lettering.legible("Метод é") == ("Метод é", ["DejaVu Sans"])
    monkeypatch.setattr(lettering, "_family_with", lambda c: "DejaVu Sans" if c < "\u3000" else "")
    assert lettering.legible("é 提案法")[0] == "é TiAnFa"
    monkeypatch.setattr(lettering, "_family_with", lambda c: "Other")
    assert lettering.legible("提案法") == ("提案法", ["DejaVu Sans", "Other"])
