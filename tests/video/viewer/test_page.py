"""The page in a real browser. Pixels are read from screenshots."""

import io
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import imagecodec
import videocodec
from videocodec._media import upright
from videocodec._stream import VideoStream

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
expect = playwright.expect

pytestmark = pytest.mark.slow

PATIENCE = 180_000
"""In milliseconds; the first picture may have to compile kernels."""


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("there is no chromium on the PATH")
    expect.set_options(timeout=PATIENCE / 6)
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=["--disable-gpu"])


@pytest.fixture
def visit(browser):
    """Opens a server's page. No script may fail on it, and it may ask no other server."""
    with browser.new_context(viewport={"width": 1100, "height": 720}) as context:
        page, faults = context.new_page(), []
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", faults.append)

        def visit(client):
            page.on("request", lambda r: r.url.startswith(client.url) or faults.append(r.url))
            page.goto(client.url)
            page.wait_for_selector("#rate:enabled")
            press(page, "1")
            return page

        yield visit
    assert faults == []


def press(page, *keys):
    page.evaluate("document.activeElement.blur()")
    for key in keys:
        page.keyboard.press(key)
        page.wait_for_selector("#stage[aria-busy=false]")


def shown(page):
    """The picture in the middle of the stage, which is what differs from the background."""
    page.wait_for_selector("#stage[aria-busy=false]")
    stage = np.asarray(Image.open(io.BytesIO(page.locator("#stage").screenshot())).convert("RGB"))
    stage = stage[40:-40, 4:-4]  # without the captions
    drawn = (stage != stage[0, 0]).any(axis=2)
    return stage[drawn.sum(axis=1) > 30][:, drawn.sum(axis=0) > 30]


def slide(page, name, share):
    """Drags a slider to a share of its length, and returns the number beside it."""
    box = page.locator(f"#{name}").bounding_box()
    page.mouse.move(box["x"] + box["width"] - 8, y := box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"] + share * box["width"], y, steps=4)
    page.mouse.up()
    return float(page.input_value(f"#{name}-typed"))


def saved(page):
    with page.expect_download() as download:
        page.click("#save")
    return download.value.path().read_bytes()


def psnr(ours, theirs):
    return f"{10 * np.log10(255**2 / np.square(ours - theirs.astype(float)).mean()):.2f} dB"


def test_the_slider_shows_and_saves_the_real_cut(visit, video, layered, clip):
    page = visit(video)
    np.testing.assert_array_equal(shown(page), videocodec.decode(layered.data).rgb()[0])
    rate = slide(page, "rate", 0.6)
    assert videocodec.info(layered.data)["floor"] < 1000 * rate < 0.8 * layered.bitrate
    decoded = videocodec.decode(layered.data, bitrate=f"{rate}k")
    press(page, "PageDown", "ArrowRight")
    np.testing.assert_array_equal(shown(page), decoded.rgb()[9])
    expect(page.locator("#psnr")).to_have_text(psnr(decoded.y, clip.y))
    expect(page.locator("#frame-psnr")).to_have_text(psnr(decoded.y[9], clip.y[9]))
    point = page.locator("#curve circle.cut")
    expect(page.locator("#curve circle.plain").nth(8)).to_be_attached()
    place = [float(point.get_attribute(name)) for name in ("cx", "cy")]
    press(page, "ArrowDown")
    assert float(point.get_attribute("cx")) < place[0]
    assert float(point.get_attribute("cy")) > place[1]

    page.fill("#rate-typed", "43.21")
    page.keyboard.press("Enter")
    page.select_option("#divisor", "2")
    page.select_option("#scale", "1.5")
    press(page, "+", "+")
    expect(page.locator("#command")).to_contain_text("--bitrate 43.21k --fps-divisor 2")
    cut = videocodec.extract(layered.data, bitrate="43.21k", fps_divisor=2)
    expected = videocodec.decode(cut, scale=1.5).rgb()[4]
    np.testing.assert_array_equal(shown(page), expected.repeat(3, 0).repeat(3, 1))
    assert saved(page) == cut


def test_the_wipe_and_the_error_compare_with_the_source_or_another_rate(
    visit, video, layered, clip
):
    page = visit(video)
    cut = videocodec.decode(layered.data, bitrate=f"{slide(page, 'rate', 0.4)}k").rgb()[0]

    def check(reference):
        wiped = shown(page)
        np.testing.assert_array_equal(wiped[:, :32], reference[:, :32])
        np.testing.assert_array_equal(wiped[:, -32:], cut[:, -32:])
        press(page, "e")
        error = np.clip(128 + 4 * (cut - reference.astype(int)), 0, 255)
        np.testing.assert_array_equal(shown(page), error)

    press(page, "w")
    check(clip.rgb()[0])
    press(page, "w")
    page.select_option("#against", "rate")
    check(videocodec.decode(layered.data, bitrate=f"{slide(page, 'other', 0.8)}k").rgb()[0])


def test_it_plays_through_the_gops_and_pauses(visit, video, layered):
    page = visit(video)
    with page.expect_request(re.compile("picture.*frame=19")):
        press(page, "Space")
    press(page, "Space")
    frame = int(page.input_value("#seek"))
    np.testing.assert_array_equal(shown(page), videocodec.decode(layered.data).rgb()[frame])
    assert int(page.input_value("#seek")) == frame
    press(page, "End", "ArrowRight", "ArrowLeft")
    assert page.input_value("#seek") == "20"


def test_overlays_are_drawn_and_a_clicked_atom_is_described(visit, video):
    page = visit(video)
    press(page, "ArrowRight")
    plain = shown(page)
    for key in "bv":
        press(page, key)
        assert (shown(page) != plain).any()
        press(page, key)
    np.testing.assert_array_equal(shown(page), plain)

    press(page, "Home", "a", *"++++")  # six times
    luma = [atom for atom in video.ask("atoms") if atom["channel"] == 0]
    places = [(atom["x"], atom["y"]) for atom in luma]
    alone = (atom for atom in luma if places.count((atom["x"], atom["y"])) == 1)
    atom = video.ask("atom", id=min(alone, key=lambda atom: atom["along"])["id"])
    box = page.locator("#canvas").bounding_box()
    page.mouse.click(
        box["x"] + box["width"] / 2 + 6 * (atom["x"] + 0.5 - 48),
        box["y"] + box["height"] / 2 + 6 * (atom["y"] + 0.5 - 32),
    )
    facts = page.locator("#atom-facts")
    expect(facts).to_contain_text(f"x {atom['x']}, y {atom['y']}, frame 0")
    expect(facts).to_contain_text(f"coefficient{atom['coefficient']:.4g}")
    expect(facts).to_contain_text(f"subset{atom['subset']} of {atom['subsets']}")
    assert float(re.findall(r"bits\s*([\d.]+)", facts.inner_text())[0]) == pytest.approx(
        atom["bits"], abs=0.051
    )
    expect(page.locator("#life path")).to_be_attached()


def test_a_still_is_cut_saved_and_built_up(visit, still, files):
    page = visit(still)
    bpp = slide(page, "rate", 0.7)
    decoded = imagecodec.decode(files / "s.mtpi", bpp=bpp)
    np.testing.assert_array_equal(shown(page), decoded)
    expect(page.locator("#psnr")).to_have_text(
        psnr(decoded, np.array(Image.open(files / "in.png")))
    )
    assert saved(page) == imagecodec.extract(files / "s.mtpi", bpp=bpp)
    expect(page.locator("#seek")).to_be_hidden()

    press(page, "u", *"]]]")
    third = still.ask("atom", rate=bpp, id=still.ask("frame", rate=bpp, built=3)["newest"])
    expect(page.locator("#atom-facts")).to_contain_text(f"x {third['x']}, y {third['y']}")
    press(page, "Escape")
    expect(page.locator("#atom")).to_be_hidden()
    np.testing.assert_array_equal(shown(page), still.ask("picture", rate=bpp, built=3))

    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_a_damaged_stream_shows_what_is_sound(visit, launch, damaged, layered, files, tmp_path):
    path = tmp_path / "<img src=x onerror=alert(1)>&amp;.mtpv"
    path.write_bytes(damaged)
    client, _ = launch("videocodec", path, "--source", files / "in.y4m", "--no-browser")
    page = visit(client)
    expect(page.locator("#name")).to_have_text(path.name)
    expect(page.locator("#notices")).to_have_text("the stream is damaged: frames 8 to 15 are lost")
    expect(page.locator("#psnr")).to_contain_text("dB")
    page.fill("#seek", "9")
    expect(page.locator("#message")).to_contain_text("Frame 9 is lost")
    press(page, "PageDown")
    np.testing.assert_array_equal(shown(page), videocodec.decode(layered.data).rgb()[16])
    assert page.locator("img").count() == 0


def test_a_rotated_clip_is_shown_as_a_player_would(visit, serve, layered, tmp_path):
    header = VideoStream(layered.data).header
    turned = replace(header, format=replace(header.format, rotation=90, mirrored=True))
    path = tmp_path / "turned.mtpv"
    path.write_bytes(turned.to_bytes() + layered.data[len(header.to_bytes()) :])
    decoded = videocodec.decode(path, frames=1)
    format, frames = upright(decoded.format, decoded)
    expected = videocodec.Video(format, list(frames)).rgb()[0]
    np.testing.assert_array_equal(shown(visit(serve(path))), expected)
