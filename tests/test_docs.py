import re
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

import imagecodec
import videocodec
from imagecodec._still import container, methods
from videocodec._media.synthetic import demo_clip

ROOT = Path(__file__).parents[1]


def examples(page):
    return re.findall(r"```python\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL)


def test_the_python_guide_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    video, pipes, editing, clips, stills = examples("python.md")
    for example in (video, pipes, editing, clips, stills):
        exec(example, {})
    assert "'motion':" in capsys.readouterr().out


@pytest.mark.parametrize("module", ["as_written_now", "as_first_released"])
def test_the_guides_method_codes_and_cuts(tmp_path, monkeypatch, module):
    source = examples("extending.md")[-1]
    if module == "as_first_released":
        source, count = re.subn(r"_base\.(?=errors)|_stream\.(?=packets)", "_", source)
        assert count == 2
    (tmp_path / f"{module}.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    method = methods.Method("cosines", f"{module}:encode", f"{module}:decode")
    extended = (*methods.METHODS, method)
    monkeypatch.setattr(methods, "METHODS", extended)
    monkeypatch.setattr(container, "METHODS", extended)
    picture = (3 * np.indices((40, 36)).sum(axis=0)).astype(np.uint8)
    still = imagecodec.encode(picture, bpp=1, method="cosines", least=2)
    assert still.psnr > 45
    assert 0 < abs(imagecodec.decode(still.data, bpp=0.3) - picture.astype(int)).mean() < 8


@pytest.mark.parametrize("example", [0, 1], ids=["flow", "dictionary"])
def test_the_guides_variant_beats_the_default_on_its_input(example):
    exec(examples("extending.md")[example], names := {})
    assert names["own"].psnr > names["usual"].psnr + 1


def test_the_guides_larger_gamma_gives_a_better_picture():
    exec(examples("extending.md")[2], names := {})
    assert names["psnrs"][0.9] > names["psnrs"][0.1] + 0.1


@pytest.mark.slow
def test_the_walkthrough_draws_its_figure(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    videocodec.decode(videocodec.encode(demo_clip(64, 48, 4), quality=90).data, "clip.y4m")
    videocodec.compare("clip.y4m", "report", against="x264", preset="fast", cut=False)
    exec(*examples("walkthrough.md"), {})
    assert Path("rd.pdf").read_bytes().startswith(b"%PDF")
    assert re.match(r"against x264: [+-]\d+\.\d%", capsys.readouterr().out)


@pytest.mark.slow
def test_the_tutorials_commands_run(tmp_path):
    page = (ROOT / "docs/tutorial.md").read_text("utf-8").replace(" --serve", "")
    for command in re.findall(r"^    (videocodec (?!view).*)", page, re.MULTILINE):
        subprocess.run([sys.executable, "-m", *command.split()], cwd=tmp_path, check=True)
    assert 47_000 < videocodec.info(tmp_path / "small.mtpv")["bitrate"] <= 50_000
    assert (tmp_path / "report/report.html").is_file()
    assert (tmp_path / "site/clip.mtpv").read_bytes() == (tmp_path / "clip.mtpv").read_bytes()


def test_the_files_that_the_docs_name_exist():
    for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]:
        for path in re.findall(r"`((?:\w+codec|tests|tools)/[\w/.]+)`", page.read_text("utf-8")):
            assert (ROOT / path).exists() or "cosines" in path, f"{page.name}: {path}"


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_links_between_pages_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]:
        prose = re.sub(r"^    .*|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.MULTILINE)
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name}: {path}"
            assert not anchor or anchor in anchors(target), f"{page.name}: {path}#{anchor}"


def test_every_dependency_has_its_licence_listed():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    listed = re.findall(r"^\| ([\w-]+)", (ROOT / "docs/licences.md").read_text("utf-8"), re.M)
    assert {dependency.split(">=")[0] for dependency in project["dependencies"]} <= set(listed)


@pytest.mark.slow
def test_the_tour_can_be_made_again(tmp_path):
    from tools import tour

    page = (ROOT / "docs/tour.md").read_text("utf-8")
    (tmp_path / "data").mkdir()
    (tmp_path / "tour.md").write_text(tour._BLOCK.sub(r"\1\3", page), "utf-8")
    tour.main(tmp_path)
    made = (tmp_path / "tour.md").read_text("utf-8")
    assert "-->\n<!-- end" not in made
    assert tour._BLOCK.sub("", made) == tour._BLOCK.sub("", page)
    assert {f"data/{path.name}" for path in tmp_path.glob("data/*")} == set(
        re.findall(r"data/\w+.png", page)
    )
