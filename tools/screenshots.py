"""Takes the manual's pictures of the viewer and the player again. It needs Chromium.

python -m tools.screenshots
"""

import math
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import click
from playwright.sync_api import FloatRect, Page, sync_playwright

from tools.watching.host import Host

_DATA = Path(__file__).parents[1] / "docs" / "data"
_COMMAND = [sys.executable, "-m", "videocodec"]
_LINE = {0: 240_000, 3: 50_000, 10: 170_000}
"""The simulated line's bit/s, from each of these seconds of the demo's film on."""
_SHOWN_SECOND = 15
_ABOVE_THE_CAPTION = FloatRect(x=0, y=0, width=780, height=692)
_RED_BALL = 380, 430
"""A place on the viewer's page. A click there selects an atom whose trajectory is long."""


def _take_viewer(page: Page, demo: Path) -> None:
    command = [*_COMMAND, "view", "stream.mtpv", "--source", "source.y4m", "--no-browser"]
    with subprocess.Popen(command, cwd=demo, stdout=subprocess.PIPE, text=True) as viewer:
        try:
            assert viewer.stdout
            page.set_viewport_size({"width": 1280, "height": 800})
            page.goto(viewer.stdout.readline().strip() + "#rate=50000&frame=8&zoom=4&atoms=true")
            page.wait_for_timeout(8000)  # It measures the curve meanwhile.
            page.mouse.click(*_RED_BALL)
            page.mouse.move(0, 0)
            page.wait_for_timeout(3000)
            page.screenshot(path=_DATA / "view.png")
        finally:
            viewer.terminate()


def _take_player(page: Page, demo: Path) -> None:
    def reach(second: int) -> None:
        page.wait_for_function(f"document.querySelector('mtp-video').currentTime >= {second}")

    with Host(demo / "site") as host:
        page.set_viewport_size({"width": 780, "height": 702})
        page.goto(host.url)
        for second, rate in _LINE.items():
            reach(second)
            page.eval_on_selector(
                "#line",
                "(own, at) => { own.value = at; own.oninput(); own.onchange(); }",
                math.log2(rate),
            )
            if not second:
                page.click("#again")
                page.evaluate("scrollTo(0, 0)")
        reach(_SHOWN_SECOND)
        page.hover("mtp-video")
        page.wait_for_timeout(500)  # The controls fade in.
        page.screenshot(path=_DATA / "player.png", clip=_ABOVE_THE_CAPTION)


@click.command(help=__doc__)
def main() -> None:
    if not (program := shutil.which("chromium")):
        raise click.ClickException("there is no chromium on the PATH")
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as driver:
        subprocess.run([*_COMMAND, "demo", "-o", scratch, "--no-report"], check=True)
        browser = driver.chromium.launch(executable_path=program, args=["--disable-gpu"])
        for take in (_take_viewer, _take_player):
            take(browser.new_page(color_scheme="dark"), Path(scratch))


if __name__ == "__main__":
    main()
