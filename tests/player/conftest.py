import shutil
from contextlib import ExitStack

import numpy as np
import pytest

import videocodec
from tools.watching.host import Host
from videocodec._media.synthetic import demo_clip

QUICK = {"preset": "fast", "layers": "auto", "gop": "1s", "jobs": 1}
BARE_PAGE = """<!doctype html><link rel="icon" href="data:,">
<script type="module" src="mtp-video.js"></script>"""
ADD_ELEMENT = """attributes => {
    window.video = document.createElement("mtp-video");
    window.events = [];
    for (const type of `loadedmetadata loadeddata canplay play playing waiting pause seeking seeked
            ended ratechange volumechange error notice emptied`.split(/\\s+/))
        video.addEventListener(type, () => events.push(type));
    for (const name in attributes) video.setAttribute(name, attributes[name]);
    document.body.append(video);
}"""
READ_PICTURE = """() => {
    const canvas = video.shadowRoot.querySelector("canvas"), {width, height} = canvas;
    return [height, width, canvas.getContext("2d").getImageData(0, 0, width, height).data.join()];
}"""


@pytest.fixture(scope="session")
def film():
    """Twenty GOPs of a second."""
    part = videocodec.encode(demo_clip(96, 64, 60), bitrate="240k", **QUICK).data
    return videocodec.join([part] * 10)


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("there is no chromium on the PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=["--disable-gpu"])


class Viewer:
    """A page on a host that has a published folder. `video` is its element."""

    def __init__(self, page, host):
        self.page, self.host, self.run = page, host, page.evaluate

    def add(self, **attributes):
        self.run(ADD_ELEMENT, {"src": "video.mtpv", **attributes})
        return self

    def until(self, condition):
        self.page.wait_for_function(condition)

    def sees(self, *types):
        self.until(f"{list(types)}.every(type => events.includes(type))")

    def seek(self, time):
        self.run(f"new Promise(done => {{ video.onseeked = done; video.currentTime = {time}; }})")

    @property
    def message(self):
        return self.run("video.shadowRoot.querySelector('[role=status]').textContent")

    @property
    def picture(self):
        height, width, samples = self.run(READ_PICTURE)
        return np.array(samples.split(","), int).reshape(height, width, 4)[..., :3]

    def comes_to_show(self, rgb, within=1):
        for _ in range(200):
            if self.picture.shape == rgb.shape and abs(self.picture - rgb).max() <= within:
                return True
            self.page.wait_for_timeout(50)
        return False


@pytest.fixture
def visit(browser, tmp_path):
    """Publishes a stream, and opens a page with only the player's script. No script may fail."""
    faults = []
    with ExitStack() as resources:

        def visit(data, audio=None, page="bare.html", **context):
            videocodec.publish(data, tmp_path / "site", audio=audio, force=True)
            (tmp_path / "site/bare.html").write_text(BARE_PAGE)
            host = resources.enter_context(Host(tmp_path / "site"))
            tab = resources.enter_context(browser.new_context(**context)).new_page()
            tab.set_default_timeout(40_000)
            tab.on("pageerror", lambda fault: faults.append(fault))
            tab.goto(host.url + page)
            tab.wait_for_function("!!customElements.get('mtp-video')")
            return Viewer(tab, host)

        yield visit
    assert faults == []
