"""The page in headless Chromium, judged by what is on the screen."""

import io
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import sync_playwright
from scipy import ndimage
from synthetic import steady_motion, two_lanes, write_run

import microrollers as mr
from microrollers._numerics.box import nearest_image
from microrollers._view import thinning
from microrollers._view.page import view

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = [pytest.mark.slow, pytest.mark.skipif(not CHROMIUM, reason="needs Chromium on PATH")]

FLAGS = [
    "--enable-unsafe-swiftshader",  # WebGL without a graphics card
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
]
SAMPLES = Path(__file__).parents[1] / "samples"
TWO_FRAMES = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
PATIENCE = 60_000  # ms


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)


@pytest.fixture
def show(browser, tmp_path):
    """Open a text as a file. Any other request, and any error in the console, fails the test."""
    tab = browser.new_page(viewport={"width": 800, "height": 560}, offline=True)
    tab.set_default_timeout(PATIENCE)
    path, requests, errors = tmp_path / "page.html", [], []
    tab.on("request", lambda request: requests.append(request.url))
    tab.on("console", lambda message: message.type == "error" and errors.append(message.text))
    tab.on("pageerror", lambda error: errors.append(error.message))

    def open_text(text, before=""):
        path.write_text(text, "utf-8")
        tab.add_init_script(before)
        tab.goto(path.as_uri())
        tab.frames[-1].wait_for_selector("#scale:not(:empty), #failure:not(:empty)")
        return tab

    yield open_text
    tab.close()
    assert errors == []
    assert {url for url in requests if not url.startswith("data:")} == {path.as_uri()}


@pytest.fixture
def rollers(tmp_path):
    positions = steady_motion(20, np.column_stack([np.linspace(1, 9, 30), np.zeros(30)]))
    positions[..., 2] += np.linspace(3, 0, 30)
    return write_run(tmp_path / "out", positions, box=(40, 40), kinds=["a", "b"] * 15)


def picture(tab):
    frame = tab.frames[-1]
    frame.evaluate(TWO_FRAMES)
    shot = tab.screenshot(clip=frame.locator("canvas").bounding_box())
    return np.asarray(Image.open(io.BytesIO(shot)).convert("RGB")).astype(int)


def particles(image):
    """Their pixels: all else is grey or pale."""
    return np.ptp(image, axis=2) > 45


def discs_from_above(tab):
    """The centres (x, y) and radii of the separate spheres, by the page's own scale bar."""
    tab.click("button[value=top]")
    covered = ndimage.binary_fill_holes(particles(picture(tab)))
    bar = tab.locator("#scale")
    pixel = float(bar.inner_text().split()[0]) / bar.bounding_box()["width"]
    labels, count = ndimage.label(covered)
    rows, columns = np.transpose(ndimage.center_of_mass(covered, labels, range(1, count + 1)))
    height, width = covered.shape
    centres = np.column_stack([columns + 0.5 - width / 2, height / 2 - rows - 0.5])
    return pixel * centres, pixel * np.sqrt(np.bincount(labels.ravel())[1:] / np.pi)


def test_each_control_changes_the_picture(show, rollers):
    tab = show(view(rollers, analysis=False).html)
    seen = [picture(tab)]

    def changed():
        seen.append(picture(tab))
        return (np.abs(seen[-1] - seen[-2]).max(axis=2) > 20).mean() > 0.003

    assert particles(seen[0]).mean() > 0.005
    assert not changed()
    for name, key in ("speed", "over 1 s"), ("species", "a\nb"), ("radius", "radius (µm)"):
        tab.select_option("#colour", name)
        assert changed()
        assert key in tab.inner_text("#key")
    tab.fill("#scrub", "12")
    assert changed()
    assert tab.inner_text("#time") == "t = 1.2 s"
    tab.mouse.move(400, 250)
    tab.mouse.down()
    tab.mouse.move(460, 270)
    tab.mouse.up()
    assert changed()
    tab.mouse.wheel(0, -600)
    assert changed()
    assert particles(seen[-1]).sum() > 1.5 * particles(seen[-2]).sum()
    # Paused from within the page, before the loop can come round to the same frame.
    tab.click("#play")
    tab.wait_for_function(
        "() => document.getElementById('scrub').value < 8 "
        "&& !document.getElementById('play').click()"
    )
    assert changed()
    assert not changed()


def test_spheres_are_wrapped_and_to_scale(show, tmp_path):
    positions = np.array([[[0.0, 0, 1.5], [-6, 3, 4]], [[45, -2, 1.5], [-6, -21, 4]]])
    tab = show(view(write_run(tmp_path / "out", positions, box=(20, 12)), analysis=False).html)
    tab.fill("#scrub", "1")
    centres, radii = discs_from_above(tab)
    np.testing.assert_allclose(centres, [[-6, 3], [5, -2]], atol=0.06)
    np.testing.assert_allclose(radii, 1, atol=0.04)


def test_the_camera_follows_in_an_open_domain(show, tmp_path):
    positions = steady_motion(10, np.array([[900.0, 0]] * 3))
    tab = show(view(write_run(tmp_path / "out", positions), analysis=False).html)
    tab.fill("#scrub", "9")
    np.testing.assert_allclose(discs_from_above(tab)[1], [1] * 3, atol=0.1)
    close = particles(picture(tab)).sum()
    tab.uncheck("#follow")
    assert 0 < particles(picture(tab)).sum() < close / 10


def test_the_parts_of_bodies_are_in_place(show):
    run = mr.load(SAMPLES / "output-bodies-v3")
    tab = show(view(run, analysis=False).html)
    parts = tab.evaluate(
        """async (frame) => {
            const data = JSON.parse(document.getElementById("data").textContent);
            const motion = await loadMotion(data);
            const parts = [];
            motion.place(frame, parts);
            return parts;
        }""",
        len(run) - 1,
    )
    centres, radii = np.hsplit(np.reshape(parts, (-1, 4)), [3])
    errors = centres - run._bodies.centres(run.positions[-1], run.orientations[-1])
    assert np.abs(nearest_image(errors, run.box)).max() < 0.01 * run.radii.max()
    np.testing.assert_allclose(radii[:, 0], run._bodies.radii, rtol=1e-3)
    assert particles(picture(tab)).any()


def test_a_ceiling_is_drawn(show, tmp_path):
    def tinted(**tables):
        run = write_run(tmp_path / f"out{len(tables)}", steady_motion(1, np.ones((9, 2))), **tables)
        red, _, blue = picture(show(view(run, analysis=False).html)).T
        return (blue - red > 12).mean()

    assert tinted() < 0.03 < 0.1 < tinted(ceiling={"height": 6.0})


def test_one_frame_in_a_notebook(show, tmp_path):
    run = write_run(tmp_path / "out", steady_motion(1, np.zeros((9, 2))))
    tab = show('<link rel="icon" href="data:,">' + view(run, colour="speed")._repr_html_())
    assert particles(picture(tab)).any()
    assert tab.frames[-1].is_disabled("#play")
    assert "There is no summary" in tab.frames[-1].inner_text("#results")


def test_names_stay_text(show, tmp_path):
    names = ["</script><script>broken=1</script>", "<!--<script> $title ${data} \"'&amp;"]
    folder = tmp_path / "<img src=x onerror=broken=1>&lt;$data"
    run = write_run(folder, steady_motion(3, np.ones((2, 2))), kinds=names)
    tab = show(view(run, colour="species", analysis=False).html)
    assert tab.title() == tab.inner_text("h1") == folder.name
    assert sorted(tab.locator("#key > span").all_inner_texts()) == sorted(names)
    assert tab.evaluate("window.broken") is None


def test_a_thinned_run_says_so_above_the_whole_summary(show, tmp_path, monkeypatch):
    monkeypatch.setattr(thinning, "_MOST_SPHERES", 30)
    tab = show(view(write_run(tmp_path / "out", two_lanes(np.random.default_rng(0), 20, 60))).html)
    assert tab.is_visible("#thinning")
    assert "a random 30 of the 60 particles" in tab.inner_text("#thinning")
    assert tab.locator("tr").first.inner_text().split() == ["particles", "60"]
    widths = tab.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) > 2 and all(widths)


def test_without_webgl(show, rollers):
    tab = show(
        view(rollers, analysis=False).html, "HTMLCanvasElement.prototype.getContext = () => null"
    )
    assert "needs WebGL 2" in tab.inner_text("#failure")
    assert tab.is_hidden("canvas")
