"""The whole way, from opening to export, in Chromium."""

import csv
import shutil
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import tifffile
from playwright.sync_api import expect

import orbitomo as ot
from app.serving import CENTRE, LIGHT, serving, spectra
from chromium import LAPTOP, workbench
from orbitomo.cli import main

HOSTILE = "<img src=x onerror=alert(1)> & $a.nxs"
STATE = (
    "[look.view, look.rotation, look.scans.map((one) => [one.window, one.centre]), compare.view]"
)
expect.set_options(timeout=120_000)


@contextmanager
def visit(browser, address):
    """Fails on a console error, or on a request for anything but the workbench."""
    errors, requests = [], []
    with browser.new_page(viewport=LAPTOP) as page:
        page.set_default_timeout(120_000)
        page.on("console", lambda line: line.type == "error" and errors.append(line.text))
        page.on("pageerror", lambda error: errors.append(error))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address)
        page.wait_for_selector("body.drawn")
        yield page
    own = (address.partition("?")[0], "data:", "blob:")
    assert (errors, [url for url in requests if not url.startswith(own)]) == ([], [])


def drag(page, view, start, end):
    """Between two points in the units of the axes."""
    box = page.locator(f"#{view}").bounding_box()
    for point, press in ((start, page.mouse.down), (end, page.mouse.up)):
        x, y = page.evaluate(f"look.plots.{view}.onScreen({list(point)})")
        page.mouse.move(box["x"] + x, box["y"] + y)
        press()
    page.evaluate("look.draw()")


def run(page, kind):
    page.click(f"#{kind}")
    page.wait_for_selector("#running", state="hidden")
    assert page.inner_text("#failure") == ""


def write(page, button, name):
    page.click(f"#{button}")
    page.fill("#name", name)
    page.click("#write")
    expect(page.locator("#messages")).to_contain_text(name)


def table(path):
    with Path(path).open(encoding="utf-8") as file:
        return np.array([[float(a or "nan") for a in row] for row in list(csv.reader(file))[1:]])


def test_a_whole_analysis_by_eye_is_repeated_by_its_saved_file(browser, scans):
    late = shutil.move(scans[2], "late.nxs")
    with workbench("scans") as (address, process), visit(browser, address) as page:
        drag(page, "spectrum", (18.75, 10), (19.25, 10))
        drag(page, "map", (0, 0), CENTRE)
        assert page.evaluate("look.scan.centre") == pytest.approx(CENTRE, abs=0.03)
        page.select_option("#polarisation", "p")
        page.fill("#light-azimuth", "25")
        page.fill("#molecule", "naphthalene")
        page.press("#molecule", "Enter")
        page.fill("#scattering", "0.5")
        expect(page.locator("#theory-name")).to_have_text("naphthalene · HOMO · scattered")
        run(page, "identify")
        expect(page.locator("#theory-name")).to_contain_text("HOMO-1")
        drag(page, "cut", (0, 19), (0, 20))
        expect(page.locator("#outdated")).to_be_visible()
        page.evaluate("[fit.run('reconstruct'), byId('cancel').click()]")
        expect(page.locator("#running")).to_be_hidden()
        assert "HOMO-1" in page.inner_text("#verdict")
        run(page, "reconstruct")
        expect(page.locator("#advice")).to_contain_text("Measure next")

        shutil.move(late, Path("scans", HOSTILE))
        expect(page.locator("#scan-name")).to_contain_text(HOSTILE)
        page.wait_for_function("fit.judged.scans.length === 3 && byId('running').hidden")
        verdict = page.inner_text("#outcome")
        assert verdict.startswith("Reliable") and "HOMO\n" in verdict
        page.wait_for_selector("#isosurface canvas")
        page.wait_for_selector("#map-0 image")
        write(page, "export", "found")
        write(page, "save", "kept")
        state = page.evaluate(STATE)
    assert process.returncode == 0

    assert main(["reconstruct", "kept.toml", "-o", "again"]) == 0
    found, again = ot.load_result("found"), ot.load_result("again")
    np.testing.assert_array_equal(found.orbital.values, again.orbital.values)
    assert ot.error(found.orbital, ot.levels("naphthalene")["HOMO"].orbitals[0]) < 0.05
    assert {"figure.pdf", "report.html", "candidates.csv", "fit.csv", "theory.png"} <= {
        path.name for path in Path("found").iterdir()
    }
    scan, (low, high) = spectra()[2], state[2][2][0]
    inside = (scan.kinetic_energy >= low) & (scan.kinetic_energy <= high)
    np.testing.assert_allclose(table("found/map.csv")[:, 2], scan.intensity[inside].sum(0).ravel())
    x, y, radius = state[0]["region"]
    region = scan.intensity[:, np.hypot.outer(scan.kx - x, scan.ky - y) <= radius]
    np.testing.assert_allclose(table("found/spectrum.csv")[:, 2], region.mean(axis=1), rtol=1e-5)

    with serving("kept.toml") as client, visit(browser, client.address) as page:
        assert page.inner_text("#outcome") == verdict
        view, rotation, places, theory = page.evaluate(STATE)
        assert (view, rotation, theory) == (state[0], state[1], state[3])
        np.testing.assert_allclose(places, state[2], atol=0.05)


def test_the_views_are_sums_of_the_scan_and_a_state_is_fitted_as_by_the_command(browser, scans):
    words = [*scans[:2], *LIGHT, "--centre", *CENTRE]
    with serving(*words) as client, visit(browser, client.address) as page:
        scan = spectra()[0]
        page.evaluate(f"look.view.line = [-3.3, {scan.ky[30]}, 3.3, {scan.ky[30]}]; look.draw()")
        cut = np.reshape(page.evaluate("[...look.shown.cut.values]"), (-1, scan.shape[0]))
        np.testing.assert_allclose(cut[12:33], scan.intensity[:, 12:33, 29:32].mean(2).T, rtol=1e-5)
        plain = np.reshape(page.evaluate("[...look.shown.map.values]"), scan.shape[1:])
        page.evaluate("look.scan.centre = [0.15, 0]; look.rotation = 90")
        page.select_option("#symmetry", "1m")
        even = np.reshape(page.evaluate("look.draw(), [...look.shown.map.values]"), plain.shape)
        middle = np.s_[14:33, 14:31]
        np.testing.assert_allclose(
            even[middle], (plain[middle] + plain[middle][::-1]) / 2, rtol=1e-5
        )
        page.evaluate(f"look.scan.centre = {list(CENTRE)}; look.rotation = 0")
        run(page, "separate")
        page.locator("#states input").nth(1).check()
        run(page, "reconstruct")
        write(page, "export", "found")
        write(page, "save", "kept")
    assert main(["reconstruct", "kept.toml", "-o", "again"]) == 0
    found, again = ot.load_result("found"), ot.load_result("again/state_2")
    np.testing.assert_array_equal(found.orbital.values, again.orbital.values)


def test_it_simulates_without_data_and_asks_for_what_a_file_lacks(browser, scans):
    tifffile.imwrite("image.tif", spectra().summed()[0].intensity.T.astype(np.float32))
    with serving("--molecule", "benzene") as client, visit(browser, client.address) as page:
        page.fill("#kinetic", "50")
        expect(page.locator("#theory-name")).to_have_text("benzene · HOMO · 50 eV · plane wave")
        assert page.evaluate("look.theory.horizon") == pytest.approx(3.62, abs=0.01)
        page.set_input_files("#chooser", "image.tif")
        for fields in ({"kx": "-3.3 3.3", "ky": "-3.3 3.3"}, {"kinetic_energy": "20"}):
            for key, text in fields.items():
                page.fill(f"#asked [name={key}]", text)
            page.click("#form .primary")
        expect(page.locator("#scan-name")).to_have_text("image.tif · 20 eV kinetic")
        expect(page.locator("#form")).to_be_hidden()
        drag(page, "map", (0.33 * 6.75, 0), (1, 1))
        assert float(page.input_value("#rotation")) == pytest.approx(45, abs=1)
        write(page, "save", "kept")
    assert ot.read_experiment("kept.toml").maps[0].turn == pytest.approx(45, abs=1)
