"""The page in a real browser. Pixels are read from screenshots."""

import io
import re
import shutil
from dataclasses import replace
from urllib.parse import urlsplit

import numpy as np
import pytest
from PIL import Image

import imagecodec
import videocodec
from videocodec._media.pictures.orientation import upright
from videocodec._stream.container import VideoStream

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
    # Python and the page round a tie differently, so either neighbour will do.
    forms = (f"coefficient{atom['coefficient'] + nudge:.4g}" for nudge in (-1e-9, 1e-9))
    expect(facts).to_contain_text(re.compile("|".join(map(re.escape, forms))))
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


def type_rate(page, text):
    page.fill("#rate-typed", text)
    page.keyboard.press("Enter")


def reload(page, view):
    """Loads the page again, once its address holds a part of the view."""
    page.wait_for_url(re.compile(view))
    page.reload()
    page.wait_for_selector("#rate:enabled")


def test_a_measurement_survives_a_stop_of_the_server(visit, launch, files, layered, clip):
    arguments = ["videocodec", files / "s.mtpv", "--source", files / "in.y4m", "--no-browser"]
    client, process = launch(*arguments)
    page = visit(client)
    page.evaluate("window.loadedOnce = true")

    def stop_at_second_gop(route):
        process.kill()
        process.wait()
        route.continue_()

    page.route(re.compile(r"errors\?rate=43000.*frame=8"), stop_at_second_gop, times=1)
    type_rate(page, "43")
    expect(page.locator("#outage")).to_contain_text("The viewer has stopped")
    expect(page.locator("#psnr")).to_have_text("…")
    launch(*arguments, "--port", urlsplit(client.url).port)
    cut = videocodec.decode(layered.data, bitrate="43k")
    expect(page.locator("#psnr")).to_have_text(psnr(cut.y, clip.y))
    expect(page.locator("#banners")).to_have_text("")
    assert page.evaluate("window.loadedOnce")


def test_a_gop_that_cannot_be_measured_gives_no_point(visit, video):
    page = visit(video)
    headers = {"Stream-Identity": video.request("alive")[2]["Stream-Identity"]}
    page.route(
        re.compile(r"errors\?rate=43000.*frame=8"),
        lambda route: route.fulfill(status=507, headers=headers, body="not enough memory"),
    )
    with page.expect_request(re.compile(r"errors\?rate=43000.*frame=16")):
        type_rate(page, "43")
    press(page, "End")
    expect(page.locator("#frame-psnr")).to_contain_text("dB")
    expect(page.locator("#notices")).to_have_text("not enough memory")
    assert page.inner_text("#psnr") == "…"


def test_an_open_tab_becomes_the_page_of_the_next_stream_on_its_port(visit, launch, files):
    client, process = launch("videocodec", files / "s.mtpv", "--no-browser")
    page = visit(client)
    press(page, "End", "b")
    process.kill()
    process.wait()
    launch("imagecodec", files / "s.mtpi", "--no-browser", "--port", urlsplit(client.url).port)
    expect(page.locator("#name")).to_have_text("s.mtpi")
    expect(page.locator("#command")).to_contain_text("imagecodec extract")
    np.testing.assert_array_equal(shown(page), imagecodec.decode(files / "s.mtpi"))


def test_a_changed_file_is_reported_by_save_and_by_a_reload(visit, serve, layered, tmp_path):
    (tmp_path / "s.mtpv").write_bytes(layered.data)
    page, downloads = visit(serve(tmp_path / "s.mtpv")), []
    page.on("download", downloads.append)
    (tmp_path / "s.mtpv").write_bytes(layered.data + b"more")
    page.click("#save")
    expect(page.locator("#unsaved")).to_contain_text(re.compile("Not saved: .*s.mtpv has changed"))
    page.reload()
    expect(page.locator("#outage")).to_contain_text("s.mtpv has changed; start the viewer again")
    expect(page.locator("#busy")).to_be_hidden()
    assert not downloads


def test_the_rate_box_takes_what_people_type_and_gives_the_keys_back(visit, still):
    page = visit(still)
    command, box = page.locator("#command"), page.locator("#rate-typed")
    type_rate(page, "0,5")
    page.keyboard.press("a")
    expect(page.locator("[name=atoms]")).to_be_checked()
    expect(command).to_contain_text("--bpp 0.5")
    for text in ("fast", "-1", "", "0.1.2"):
        type_rate(page, text)
        expect(page.locator("#rate-typed:invalid")).to_be_focused()
        press(page)
        expect(box).to_have_value("0.5")
    box.press("ArrowDown")
    expect(command).to_contain_text("--bpp 0.42")
    box.fill("0.9")
    box.press("Escape")
    expect(box).to_have_value("0.42")


def test_the_rate_box_takes_a_unit_and_does_not_guess_at_a_comma(visit, video):
    page = visit(video)
    type_rate(page, "0.045M")
    expect(page.locator("#command")).to_contain_text("--bitrate 45k")
    type_rate(page, "1,200")
    expect(page.locator("#rate-typed:invalid")).to_be_focused()


def test_an_atom_from_building_up_stays_selected(visit, video):
    page = visit(video)

    def newest(built, **view):
        return video.ask("frame", built=built, **view)["newest"]

    built = next(n for n in range(1, 30) if newest(n) != newest(n, frame=7, rate=43000))
    press(page, "u", *"]" * built)
    chosen = newest(built)
    atom = video.ask("atom", id=chosen)
    place = f"x {atom['x']}, y {atom['y']}, frame {atom['frame']}"
    expect(page.locator("#atom-facts")).to_contain_text(place)
    type_rate(page, "43")
    press(page, "PageDown")
    expect(page.locator("#atom-hint")).to_have_text(re.compile("another GOP, frames 0.7"))
    press(page, "ArrowLeft")
    expect(page.locator("#atom")).to_be_visible()
    expect(page.locator("#atom-facts")).to_contain_text(place)
    reload(page, "frame=7")
    expect(page.locator("#atom-facts")).to_contain_text(place)


def test_the_wheel_keys_and_fingers_zoom_and_pan(visit, video):
    page = visit(video)
    zoom = page.locator("#zoom-fit")
    press(page, "w")
    page.hover("#wipe")
    page.mouse.wheel(0, -100)
    expect(zoom).to_have_text("200%")

    box = page.locator("#canvas").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    touch = page.context.new_cdp_session(page)
    for kind, reach in [("touchStart", 40), ("touchMove", 80), ("touchMove", 160), ("touchEnd", 0)]:
        fingers = [{"x": x + side * reach, "y": y} for side in (-1, 1) if reach]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    expect(zoom).to_have_text("800%")
    expect(page.locator("[name=atoms]")).not_to_be_checked()

    def pixel_in_the_middle():
        page.mouse.move(x + 4, y + 4)
        return np.array(re.findall(r"\d+", page.inner_text("#pixel"))[:2], int)

    press(page, "w")
    before = pixel_in_the_middle()
    press(page, "Shift+ArrowRight", "Shift+ArrowUp")
    steps = [box["width"] / 64, -box["height"] / 64]  # an eighth of the stage, at 800%
    np.testing.assert_allclose(pixel_in_the_middle() - before, steps, atol=1)
    assert page.input_value("#seek") == "0"


def test_a_still_leaves_the_keys_of_video_to_the_browser(visit, still):
    page = visit(still)
    assert not re.search("frame|GOP|play|vectors", page.text_content("#keys"))
    page.set_viewport_size({"width": 400, "height": 400})
    for key, scrolled in [("End", "> 0"), ("Home", "== 0"), ("Space", "> 0")]:
        press(page, key)
        for _ in range(100):
            if page.evaluate(f"scrollY {scrolled}"):
                break
            page.wait_for_timeout(50)
        assert page.evaluate(f"scrollY {scrolled}")
        page.wait_for_timeout(400)  # The browser may ignore a key while a smooth scroll is ending.


def test_the_view_survives_a_lower_frame_rate_and_a_reload(visit, video, layered):
    page = visit(video)
    assert video.ask("rates", divisor=8)["top"] < 110_000
    type_rate(page, "110")
    page.select_option("#divisor", "8")
    expect(page.locator("#command")).to_contain_text("whole_div8")
    reload(page, "divisor=8")
    expect(page.locator("#command")).to_contain_text("whole_div8")
    page.select_option("#divisor", "1")
    expect(page.locator("#rate-typed")).to_have_value("110")
    press(page, "PageDown", "+")
    reload(page, "zoom=2")
    expected = videocodec.decode(layered.data, bitrate="110k").rgb()[8]
    np.testing.assert_array_equal(shown(page), expected.repeat(2, 0).repeat(2, 1))


def test_an_address_that_does_not_fit_the_stream_is_mended(visit, video):
    page = visit(video)
    with page.expect_event("load"):
        page.evaluate("location.hash = 'rate=1&frame=99&divisor=3&view=x&zoom=NaN&atom=5&gop=3'")
    floor = video.ask("rates")["floor"]
    expect(page.locator("#rate-typed")).to_have_value(f"{floor / 1000:g}")
    press(page, "1")
    np.testing.assert_array_equal(shown(page), video.ask("picture", rate=floor))
    expect(page.locator("#banners")).to_have_text("")
