"""The page in headless Chromium, with no network."""

from contextlib import contextmanager
from dataclasses import replace
from io import BytesIO
from urllib.parse import unquote

import numpy as np
import pytest
from matplotlib.image import imread

from orbitomo import MomentumMap, MomentumMaps, Orbital
from orbitomo.grids import paper
from orbitomo.report.page import render_page
from report.made_up import HOSTILE, tiny, with_text

LAPTOP, PHONE = {"width": 1366, "height": 768}, {"width": 360, "height": 740}
NO_WEBGL = """
    const getContext = HTMLCanvasElement.prototype.getContext;
    HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
        return kind.includes("webgl") ? null : getContext.call(this, kind, ...rest);
    };
"""


@pytest.fixture(scope="module")
def visit(tmp_path_factory, browser):
    """Opens a result's page, and fails on a console error or a request for anything else."""

    @contextmanager
    def visit(result, viewport=LAPTOP, before=""):
        file = tmp_path_factory.mktemp("page") / "report.html"
        file.write_bytes(render_page(result))
        errors, requests = [], []
        with browser.new_context(viewport=viewport, offline=True) as context:
            page = context.new_page()
            page.set_default_timeout(120_000)
            page.add_init_script(before)
            page.on("console", lambda line: line.type == "error" and errors.append(line.text))
            page.on("pageerror", lambda error: errors.append(error))
            page.on("request", lambda request: requests.append(request.url))
            page.goto(file.as_uri())
            page.wait_for_selector("body.drawn")
            yield page
        assert errors == []
        assert [url for url in requests if not url.startswith(("data:", "blob:"))] == [
            file.as_uri()
        ]

    return visit


def lobes(page):
    """+1 where the runner-up's picture is orange, −1 where it is blue, and 0 elsewhere."""
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    picture = imread(BytesIO(page.locator("#runner-up").screenshot()))
    warmth = picture[..., 0] - picture[..., 2]
    return np.where(np.abs(warmth) > 0.25, np.sign(warmth), 0)


def drag(page):
    box = page.locator("#isosurface").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 120, y + 30, steps=3)
    page.mouse.up()


def ball():
    """A result that is one ball off the centre, whose uncertainty grows with z, and one spot."""
    axes = [paper.centred_axis(size, 0.3) for size in (40, 30, 24)]
    x, y, z = np.meshgrid(*axes, indexing="ij")
    orbital = Orbital(np.exp(-((x - 2) ** 2 + (y + 1) ** 2 + (z - 0.5) ** 2)), *axes)
    intensity = np.zeros((5, 3))
    intensity[4, 0] = 1
    spot = MomentumMap(intensity, np.linspace(-2, 2, 5), [-1, 0, 1], 30)
    maps, model = MomentumMaps([spot]), MomentumMaps([replace(spot, intensity=0.75 * intensity)])
    return replace(tiny(), orbital=orbital, uncertainty=0.01 * (z + 5), maps=maps, model=model)


# Each visit takes seconds, and WebGL in software most of them, so two pages serve for all.


def test_the_isosurfaces_are_right_and_follow_the_mouse_the_level_and_the_view(visit):
    with visit(replace(ball(), verdict="ambiguous")) as page:
        (mesh,) = page.evaluate("byId('isosurface').data")
        points = np.transpose([mesh[axis] for axis in "xyz"]) - (2, -1, 0.5)
        radius = np.sqrt(-np.log(0.15))
        np.testing.assert_allclose(np.linalg.norm(points, axis=1), radius, rtol=0.02)
        # Only a closed surface whose triangles all face outwards has the ball's volume.
        volume = np.linalg.det(points[np.transpose([mesh[corner] for corner in "ijk"])]).sum() / 6
        assert volume == pytest.approx(4 / 3 * np.pi * radius**3, rel=0.03)

        first = lobes(page)
        assert min((first == 1).mean(), (first == -1).mean()) > 0.005
        drag(page)
        turned = lobes(page)
        assert (turned != first).mean() > 0.01

        camera = "byId('runner-up').layout.scene.camera"
        eye = page.evaluate(camera)["eye"]
        page.locator("#level").fill("50")
        assert 0 < np.abs(lobes(page)).sum() < 0.7 * np.abs(turned).sum()
        assert page.evaluate(camera)["eye"] == pytest.approx(eye)

        page.click("[data-view=top]")
        page.wait_for_function(f"{camera}.projection.type === 'orthographic'")


def test_on_a_phone_without_webgl_text_stays_text_and_each_value_is_in_its_place(visit):
    with visit(with_text(ball(), HOSTILE + "w" * 200), PHONE, NO_WEBGL) as page:
        assert page.evaluate("window.ran") is None
        assert HOSTILE in page.title()
        assert page.locator("main").inner_text().count(HOSTILE) == 6
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
        assert "needs WebGL" in page.locator("#isosurface").inner_text()
        assert page.locator(".plot:not(:has(image)), .chart:not(:has(.trace))").count() == 0

        def peak(plot, trace=0):
            picture = page.evaluate(f"byId('{plot}').data[{trace}]")
            row, column = np.unravel_index(np.argmax(picture["z"]), np.shape(picture["z"]))
            return picture["x"][column], picture["y"][row], picture["z"][row][column]

        assert peak("slice-2") == pytest.approx((2, -1, 1), abs=0.11)
        assert peak("slice-1") == pytest.approx((2, 0.5, 1), abs=0.11)
        assert peak("slice-0") == pytest.approx((-1, 0.5, 1), abs=0.11)
        assert peak("map-0", trace=2) == pytest.approx((2, -1, 0.25), abs=1e-3)

        page.locator("#slice-2-index").fill("3")
        page.wait_for_function("Math.max(...byId('slice-2').data[0].z.flat()) < 0.1")
        shown = page.locator("#slice-2-at").inner_text()
        height = float(shown.removesuffix("Å").replace("−", "-"))
        spread = 0.01 * (height + 5) / ball().orbital.values.max()
        assert peak("uncertainty")[2] == pytest.approx(spread, rel=0.005)

        saved = page.evaluate("Plotly.toImage(byId('slice-2').standalone()[0], {format: 'svg'})")
        assert shown in unquote(saved)
        assert "cbtitle" in unquote(saved)
