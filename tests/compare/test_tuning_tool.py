"""The tool that varies a preset's tuned constants."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

from tools import tuning
from videocodec._gop import PRESETS


@dataclass(frozen=True)
class Inner:
    gain: float = 2
    steps: int = 1
    lazy: bool = True


@dataclass(frozen=True)
class Outer:
    inner: Inner
    gain: float = 0.5
    name: str = "not a number"


RECORD = Outer(Inner())
NUMBERS = tuning.numbers_in(RECORD)


def test_nested_fields_are_found_and_replaced_by_their_dotted_names():
    assert NUMBERS == {"inner.gain": 2.0, "inner.steps": 1, "inner.lazy": True, "gain": 0.5}
    changed = tuning.changed(RECORD, {"inner.steps": 7, "gain": 1.0})
    assert changed == replace(RECORD, inner=Inner(steps=7), gain=1.0)


@pytest.mark.parametrize(
    ("words", "changes"),
    [
        ("inner.gain", [{"inner.gain": 1.6}, {"inner.gain": 2.5}]),
        ("inner.[sl]*", [{"inner.steps": 0}, {"inner.steps": 2}, {"inner.lazy": False}]),
        ("lazy=false, inner.gain=0.25", [{"inner.lazy": False, "inner.gain": 0.25}]),
    ],
)
def test_a_request_becomes_changes(words, changes):
    assert tuning.changes_for(words, NUMBERS) == changes


@pytest.mark.parametrize(
    ("words", "message"),
    [("teps", "no field is called"), ("gain=1", "could be"), ("steps=1.5", "not a valid integer")],
)
def test_a_bad_request_is_refused(words, message):
    with pytest.raises(click.UsageError, match=message):
        tuning.changes_for(words, NUMBERS)


def test_the_noise_is_the_standard_error_of_the_mean():
    assert tuning.Estimate.of([1.0, 3.0]) == pytest.approx((2.0, 1.0))
    assert "nan" in str(tuning.Estimate.of([1.0, 3.0, None]))


@pytest.mark.parametrize("budgeted", [[], ["--budgeted"]], ids=["qualities", "rates"])
def test_a_harmful_change_is_measured_once(make_clip, save, tmp_path, monkeypatch, budgeted):
    save("clip.y4m", make_clip(96, 64, frames=3, noise=0.01))

    def run(*changes):
        words = [tmp_path, *changes, "--preset", "fast", "--width", 96, "--frames", 3, *budgeted]
        words += ["--quality", 60, "--quality", 78, "--results", tmp_path / "results"]
        result = CliRunner().invoke(tuning.main, list(map(str, words)), catch_exceptions=False)
        assert result.exit_code == 0, result.stderr
        return result.stdout

    changes = f"gamma={PRESETS['fast'].effort.gamma}", "prominence=0"
    report = run(*changes)
    unchanged, without_cosines = map(float, re.findall(r"^ *([+-][\d.]+)%", report, re.MULTILINE))
    assert unchanged == 0
    assert without_cosines > 20
    assert "failed" in run(
        "descent_growth=0" if budgeted else "early_gamma=1,gamma=1,effort.head_start=99"
    )
    monkeypatch.setattr(tuning, "_encode", None)
    assert run(*changes) == report


def test_the_encoder_reads_every_tuned_number():
    source = "".join(p.read_text("utf-8") for p in Path(__file__).parents[2].glob("*codec/**/*.py"))
    fields = {name.rpartition(".")[2] for name in tuning.numbers_in(PRESETS["medium"])}
    assert {name for name in fields if not re.search(rf"\.{name}\b", source)} == set()
