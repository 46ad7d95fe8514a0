import pytest
from compare.footage import sliding_texture, write_clip

from imagecodec._measure.report import plots


@pytest.fixture
def make_clip():
    return sliding_texture


@pytest.fixture
def save(tmp_path):
    return lambda name, video: write_clip(tmp_path / name, video)


@pytest.fixture
def no_drawing(monkeypatch):
    """Drawing takes most of a small comparison's time."""
    monkeypatch.setattr(plots, "render", lambda *_: plots.Plot("", b"svg", b"pdf", b"png"))
    monkeypatch.setattr("imagecodec._measure.report.page._OVERALL_PLOTS", {})
    monkeypatch.setattr("imagecodec._measure.report.page._render", lambda *_: "")
